"""Levels: the images of a base shape under all words of one length."""

from gpuifs.methods.levels.method import check, draw, drawing, survey

__all__ = ["check", "draw", "drawing", "survey"]
