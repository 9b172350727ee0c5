"""The default search in one variable. It is registered as the step `brent`, under the direction `axis`."""
