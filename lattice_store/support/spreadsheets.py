"""An apostrophe keeps a spreadsheet from running text as a formula."""

import re

_FORMULA = re.compile(r"'* *[-=+@\t\r]")  # text that looks guarded is guarded again, so that it reads back as it was


def guarded(text: str) -> str:
    return f"'{text}" if _FORMULA.match(text) else text


def unguarded(cell: str) -> str:
    return cell[1:] if cell[:1] == "'" and _FORMULA.match(cell) else cell
