"""The functions that users call: they check the inputs and hand a plan to the loop."""
