"""Colours. `spaces` reads them and converts between sRGB, linear light and Oklab; `palettes` makes ramps."""
