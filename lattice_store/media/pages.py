"""The pages of an image file or a PDF."""

from __future__ import annotations

import io
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from PIL import Image, ImageOps

from lattice_store.support.errors import file_error
from lattice_store.support.extras import require

MAX_MEGAPIXELS, MAX_PAGES = 150, 2000
SHOWN_FORMATS = "PNG", "JPEG", "GIF", "WEBP", "BMP"  # by browsers
_READ_FORMATS = (*SHOWN_FORMATS, "TIFF", "JPEG2000", "PPM")
_ORIENTATION = 0x0112
_PDF_DOTS_AN_INCH, _PDF_LONGEST_PIXELS = 250, 6000
_pdf_lock = threading.Lock()  # PDFium has one state


def page_count(path: Path, name: str | None = None) -> int:
    with _opened(path, name) as file:
        count = len(file) if _is_pdf(path) else file.n_frames if file.format == "TIFF" else 1
    if count > MAX_PAGES:
        raise file_error(name or path, None, f"has {count:,} pages, more than the limit of {MAX_PAGES:,}; split it")
    return int(count)


def read_page(path: Path, number: int | None = None, turns: int | None = None, name: str | None = None) -> Image.Image:
    """In grey or RGB. `number` counts from 0, and matters only in a file of several.

    With `turns`, it is first set upright as its EXIF tag says, which OCR engines ignore, and then turned left so often.
    """
    is_one = page_count(path, name) == 1
    if number is None and not is_one:
        raise file_error(name or path, None, "holds several pages; give --images a file for each")
    with _opened(path, name) as file:
        if _is_pdf(path):
            page = file[0 if is_one else number]
            scale = min(_PDF_DOTS_AN_INCH / 72, _PDF_LONGEST_PIXELS / max(page.get_size()))
            image: Image.Image = page.render(scale=scale).to_pil().convert("RGB")
        else:
            file.seek(0 if is_one else number)
            if file.width * file.height > MAX_MEGAPIXELS * 10**6:
                raise Image.DecompressionBombError
            image = _plain(file if turns is None else ImageOps.exif_transpose(file))
    return image.rotate(90 * turns, expand=True) if turns else image


def is_shown_as_it_is(path: Path, turns: int | None) -> bool:
    """Whether a browser shows the file as `read_page` gives it."""
    with _opened(path) as file:
        return (
            not (turns or _is_pdf(path)) and file.format in SHOWN_FORMATS and file.getexif().get(_ORIENTATION, 1) == 1
        )


def size_of(path: Path, number: int | None, turns: int | None) -> tuple[int, int]:
    if not is_shown_as_it_is(path, turns):
        return read_page(path, number, turns).size
    with _opened(path) as file:
        return file.width, file.height


def jpeg_of(image: Image.Image) -> bytes:
    image.save(stream := io.BytesIO(), "jpeg", quality=85)
    return stream.getvalue()


def _plain(image: Image.Image) -> Image.Image:
    """What is transparent is paper."""
    if image.mode.startswith("I"):
        return image.convert("I").point(lambda level: level / 256).convert("L")
    if image.has_transparency_data:
        return Image.alpha_composite(Image.new("RGBA", image.size, "white"), image.convert("RGBA")).convert("RGB")
    return image.convert("L" if image.mode in ("1", "L") else "RGB")


def _is_pdf(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(5) == b"%PDF-"


@contextmanager
def _opened(path: Path, name: str | None = None) -> Iterator[Any]:
    try:
        if _is_pdf(path):
            with _pdf_lock, require("pypdfium2", "scans").PdfDocument(path) as document:
                yield document
        else:
            with warnings.catch_warnings(action="ignore"), Image.open(path, formats=_READ_FORMATS) as image:
                yield image
    except Image.DecompressionBombError:
        raise file_error(
            name or path, None, f"has more than the limit of {MAX_MEGAPIXELS} megapixels; scale it down"
        ) from None
    except (OSError, EOFError, ValueError, SyntaxError, RuntimeError, TypeError, IndexError) as error:
        raise file_error(
            name or path, None, f"cannot be read as an image ({error}); it may be damaged, so copy it again"
        ) from None
