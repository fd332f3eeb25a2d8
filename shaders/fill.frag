#version 330 core
// Fills an integer target with one value. glClear is undefined on such a target.

uniform uint value;

out uvec4 result;

void main() {
    result = uvec4(value);
}
