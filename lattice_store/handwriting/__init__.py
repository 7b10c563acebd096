"""The models that correct trellises of candidates, with their training. No I/O; imports `tagger` and below."""
