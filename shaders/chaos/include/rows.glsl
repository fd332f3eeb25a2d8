// Lists are kept in textures, row after row. OpenGL 3.3 has no storage buffers, and llvmpipe reads one a
// lane at a time, which is several times slower.

ivec2 place_of(uint index) {
    return ivec2(index % uint(ROW_LENGTH), index / uint(ROW_LENGTH));
}
