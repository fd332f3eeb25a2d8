#version 330 core
// Copies walkers from one buffer to another. Unlike glCopyBufferSubData, transform feedback leaves a receipt.

in uvec4 walker_bits;

flat out uvec4 result;

void main() {
    result = walker_bits;
    gl_Position = vec4(0.0, 0.0, 0.0, 1.0);
}
