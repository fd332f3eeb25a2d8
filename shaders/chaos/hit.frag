#version 330 core
// Writes the value of a hit that a vertex shader has placed. Blending adds it to the pixel, as a weight.
// With SOLID defined it is a depth key, and the depth test keeps that of the nearest hit.

#ifdef SOLID
flat in uint hit;
out uint value;
#else
flat in float hit;
out float value;
#endif

void main() {
    value = hit;
}
