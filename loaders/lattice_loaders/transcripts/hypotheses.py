Entry = tuple


def read_entries(path, reading):
    return None
