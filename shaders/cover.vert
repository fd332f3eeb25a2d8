#version 330 core
// Makes one triangle that covers the viewport, so that a fragment shader runs once for each pixel.

void main() {
    float x = gl_VertexID == 1 ? 3.0 : -1.0;
    float y = gl_VertexID == 2 ? 3.0 : -1.0;
    gl_Position = vec4(x, y, 0.0, 1.0);
}
