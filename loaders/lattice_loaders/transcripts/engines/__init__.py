"""The JSON of recognizers and services, one module each. `documents` holds what they share."""
