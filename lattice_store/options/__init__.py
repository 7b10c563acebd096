"""Every option, declared once for the command line and `Store`. Imports `support`, and no heavy library."""
