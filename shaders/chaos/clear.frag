#version 330 core
// Zeroes an integer target, on which glClear is undefined.

out uvec4 count;

void main() {
    count = uvec4(0u);
}
