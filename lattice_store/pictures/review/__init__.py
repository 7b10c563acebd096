"""The page on which a person hears, checks and corrects a transcript. Imports `recognizers` and below.

`content` is what the page is given; `places` and `errors` work that out from a path, and `media` from the recordings
and images. `page` puts it all in one file with the scripts and styles of `web/`.
"""
