"""The demo's data and script, and the run on that data that compiles kernels at install."""
