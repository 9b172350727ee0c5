"""The five papers. Each folder holds one paper's methods and the study files that put it on trial."""
