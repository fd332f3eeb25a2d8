// A point of the plane, or with IN_SPACE defined, of space. Buffers hold no vec3, so that has a w, unused.

#ifdef IN_SPACE
#define Point vec4
#else
#define Point vec2
#endif
