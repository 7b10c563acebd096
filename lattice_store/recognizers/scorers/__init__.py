"""Neural networks that give a text its log probability: causal language models, and Whisper given the audio.

Begin with `models`: the other modules, but for `cache` and `pieces`, import torch. May import the rest of
`recognizers`, and `support`.
"""
