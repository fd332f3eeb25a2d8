// `Point` is a point of the plane or, with IN_SPACE defined, of space.
// Drivers disagree on how a vec3 lies in a buffer, so a point of space has a fourth part, which is unused.

#ifdef IN_SPACE
#define Point vec4
#else
#define Point vec2
#endif
