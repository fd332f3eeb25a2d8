"""Maps, systems, views, looks and scenes: frozen data, with no OpenGL and no I/O."""
