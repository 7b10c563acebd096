"""hOCR, as Tesseract and others write it."""
