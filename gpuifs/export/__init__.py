"""Work that is too large for one go: tiles, frames and entries, on one machine or many, with nothing lost."""
