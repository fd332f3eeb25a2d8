#version 330 core
// Fills a target with one value. Unlike glClear, a draw leaves a receipt, and is defined on integers.
//
// With INTEGERS defined the first texture holds integers, and otherwise floats. With SECOND a second texture
// of floats is filled too, and with DEPTH the depth buffer is set to the farthest depth.

#ifdef INTEGERS
uniform uint value;
layout(location = 0) out uvec4 first;
#else
uniform vec4 color;
layout(location = 0) out vec4 first;
#endif
#ifdef SECOND
layout(location = 1) out vec4 second;
#endif

void main() {
#ifdef INTEGERS
    first = uvec4(value);
#else
    first = color;
#endif
#ifdef SECOND
    second = vec4(0.0);
#endif
#ifdef DEPTH
    gl_FragDepth = 1.0;
#endif
}
