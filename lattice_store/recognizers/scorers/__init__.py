"""Neural networks that give a text its log probability: causal language models, and Whisper given the audio.

These modules import torch, so import them late. They may import `recognizers.networks`, `model` and `support`.
"""
