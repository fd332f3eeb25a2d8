#version 330 core
// Blending adds a hit's weight. With SOLID defined, the depth test keeps the nearest hit's key.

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
