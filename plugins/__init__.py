"""The built-in directions, steps, stops and methods. Reach them by name, or through `thalweg.build`."""
