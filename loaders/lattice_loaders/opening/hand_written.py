"""Files that people write by hand, and that are parsed in one piece."""

from lattice_loaders.opening.input_file import InputFile

MAX_WHOLE_TEXT_BYTES = 16 * 2**20


def whole_text(file: InputFile) -> str:
    text = bytearray()
    for _, block in file.blocks():
        text += block
        if len(text) > MAX_WHOLE_TEXT_BYTES:
            raise file.error(None, f"is over the limit of {MAX_WHOLE_TEXT_BYTES >> 20} MiB; is it the right file?")
    return text.decode()
