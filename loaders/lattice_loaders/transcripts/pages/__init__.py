"""The XML of OCR engines. A line of a page is a transcript. `lines` holds what the formats share."""
