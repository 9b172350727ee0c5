"""Problems from other packages. Each package is an extra, imported when a problem is first used."""
