// Lists are kept in textures, row after row, as `Resources.list_texture` writes them. OpenGL 3.3 has no
// storage buffers, and llvmpipe reads one a lane at a time, which is several times slower.

// The column and row of a list's texel.
ivec2 texel_of(uint index) {
    return ivec2(index % uint(ROW_LENGTH), index / uint(ROW_LENGTH));
}
