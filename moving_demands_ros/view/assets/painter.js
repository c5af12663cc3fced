// Draws solids with WebGL, lit by the sky and by one sun that casts shadows.

import { placed, plus, product, seenFrom, unit } from "./matrices.js";
import { SOLIDS } from "./solids.js";

export const FINISH = { matt: 0, glowing: 1, floor: 2, belt: 3 };
const SUN = unit([0.3, -0.25, 1]);
const SHADOW_PIXELS = 2048;

const VERTICES = `#version 300 es
layout(location = 0) in vec3 corner;
layout(location = 1) in vec3 normal;
uniform mat4 pose, camera;
out vec3 place, facing;
void main() {
  mat3 m = mat3(pose);
  place = (pose * vec4(corner, 1)).xyz;
  facing = mat3(cross(m[1], m[2]), cross(m[2], m[0]), cross(m[0], m[1])) * normal;
  facing /= max(length(facing), 1e-18);
  gl_Position = camera * vec4(place, 1);
}`;
const DEPTH_ONLY = "#version 300 es\nvoid main() {}";
const PIXELS = `#version 300 es
precision highp float;
uniform highp sampler2DShadow shadows;
uniform mat4 sunView;
uniform vec3 colour, background, eye, sun, middle;
uniform float finish, radius, travel, pitch;
in vec3 place, facing;
out vec4 pixel;

float lines(float at) {
  return 1. - min(abs(fract(at - .5) - .5) / fwidth(at), 1.);
}

void main() {
  vec3 toEye = normalize(eye - place), level = normalize(cross(dFdx(place), dFdy(place)));
  vec3 n = length(facing) > .1 ? normalize(facing) : level;  // A mesh comes without normals.
  n *= sign(dot(n, level));
  vec3 inSun = (sunView * vec4(place + n * radius * .004, 1)).xyz * .5 + .5;
  float lit = 0.;
  for (int i = 0; i < 4; i++) {
    vec2 aside = (vec2(i % 2, i / 2) - .5) * 1.5 / ${SHADOW_PIXELS}.;
    lit += texture(shadows, vec3(inSun.xy + aside, min(inSun.z - .0005, 1.))) / 4.;
  }
  float sky = .56 + .14 * n.z + .16 * max(dot(n, toEye), 0.);
  vec3 shade = colour * (sky + .3 * lit * max(dot(n, sun), 0.));
  if (finish == ${FINISH.matt}.) {
    shade += .14 * lit * pow(max(dot(n, normalize(sun + toEye)), 0.), 30.);
  } else if (finish == ${FINISH.glowing}.) {
    shade = colour;
  } else if (finish == ${FINISH.belt}.) {
    shade += .07 * lines((place.y - travel) / pitch) * max(n.z, 0.);
  } else {
    vec2 tiles = place.xy / (5. * pitch);
    shade = mix(colour * (.84 + .16 * lit), vec3(.5), .14 * max(lines(tiles.x), lines(tiles.y)));
    float faded = smoothstep(.6, 1.7, distance(place.xy, middle.xy) / radius);
    shade = faded < 1. ? mix(shade, background, faded) : background;
  }
  pixel = vec4(shade, 1);
}`;

export class Painter {
  // Null in a browser without WebGL 2.
  static on(canvas) {
    const gl = canvas.getContext("webgl2");
    return gl && new Painter(gl);
  }

  constructor(gl) {
    this.gl = gl;
    const driver = gl.getExtension("WEBGL_debug_renderer_info")?.UNMASKED_RENDERER_WEBGL;
    this.inSoftware = /swiftshader|llvmpipe|software/i.test(gl.getParameter(driver ?? gl.RENDERER));
    this.programs = [DEPTH_ONLY, PIXELS].map((pixels) => this.#program(pixels));
    this.solids = new Map();
    for (const [name, corners] of Object.entries(SOLIDS)) this.#keep(name, corners, 2);

    const depths = gl.createTexture();
    gl.bindTexture(gl.TEXTURE_2D, depths);
    gl.texStorage2D(gl.TEXTURE_2D, 1, gl.DEPTH_COMPONENT24, SHADOW_PIXELS, SHADOW_PIXELS);
    for (const [name, value] of [
      [gl.TEXTURE_COMPARE_MODE, gl.COMPARE_REF_TO_TEXTURE],
      [gl.TEXTURE_MIN_FILTER, gl.LINEAR],
      [gl.TEXTURE_WRAP_S, gl.CLAMP_TO_EDGE],
      [gl.TEXTURE_WRAP_T, gl.CLAMP_TO_EDGE],
    ]) gl.texParameteri(gl.TEXTURE_2D, name, value);
    this.shadows = gl.createFramebuffer();
    gl.bindFramebuffer(gl.FRAMEBUFFER, this.shadows);
    gl.framebufferTexture2D(gl.FRAMEBUFFER, gl.DEPTH_ATTACHMENT, gl.TEXTURE_2D, depths, 0);
    gl.enable(gl.DEPTH_TEST);
  }

  // The solids 0, 1 and so on.
  setMeshes(meshes) {
    meshes.forEach((corners, number) => this.#keep(number, corners, 1));
  }

  // Each item has a solid, a pose, a colour and a finish. `setting` gives the shaders' other values.
  paint(items, setting) {
    const { gl } = this;
    const reach = 1.3 * setting.radius;
    const squeeze = placed([0, 0, -0.5], [1 / reach, 1 / reach, -0.5 / reach]);
    const sunView = product(squeeze, seenFrom(plus(setting.middle, SUN, reach), SUN));
    const casting = items.filter(({ finish }) => [FINISH.matt, FINISH.belt].includes(finish));
    gl.clearColor(...setting.background, 1);
    this.#pass(0, this.shadows, [SHADOW_PIXELS, SHADOW_PIXELS], casting, { camera: sunView });
    const size = [gl.drawingBufferWidth, gl.drawingBufferHeight];
    this.#pass(1, null, size, items, { ...setting, sunView, sun: SUN });
  }

  #pass(number, target, size, items, setting) {
    const { gl } = this;
    const { program, set } = this.programs[number];
    gl.bindFramebuffer(gl.FRAMEBUFFER, target);
    gl.viewport(0, 0, ...size);
    gl.clear(gl.COLOR_BUFFER_BIT | gl.DEPTH_BUFFER_BIT);
    gl.useProgram(program);
    set(setting);
    for (const { solid, ...values } of items) {
      const { layout, count } = this.solids.get(solid);
      set(values);
      gl.bindVertexArray(layout);
      gl.drawArrays(gl.TRIANGLES, 0, count);
    }
  }

  #keep(name, corners, vectors) {
    const { gl } = this;
    gl.deleteBuffer(this.solids.get(name)?.buffer ?? null);
    const [layout, buffer] = [gl.createVertexArray(), gl.createBuffer()];
    gl.bindVertexArray(layout);
    gl.bindBuffer(gl.ARRAY_BUFFER, buffer);
    gl.bufferData(gl.ARRAY_BUFFER, new Float32Array(corners), gl.STATIC_DRAW);
    for (let at = 0; at < vectors; at++) {
      gl.enableVertexAttribArray(at);
      gl.vertexAttribPointer(at, 3, gl.FLOAT, false, 12 * vectors, 12 * at);
    }
    this.solids.set(name, { layout, buffer, count: corners.length / 3 / vectors });
  }

  #program(pixels) {
    const { gl } = this;
    const program = gl.createProgram();
    for (const [kind, source] of [[gl.VERTEX_SHADER, VERTICES], [gl.FRAGMENT_SHADER, pixels]]) {
      const shader = gl.createShader(kind);
      gl.shaderSource(shader, source);
      gl.compileShader(shader);
      if (!gl.getShaderParameter(shader, gl.COMPILE_STATUS)) throw Error(gl.getShaderInfoLog(shader));
      gl.attachShader(program, shader);
    }
    gl.linkProgram(program);
    const places = {};
    const set = (values) => {
      for (const [name, value] of Object.entries(values)) {
        if (!(name in places)) places[name] = gl.getUniformLocation(program, name);
        if (value.length === 16) gl.uniformMatrix4fv(places[name], false, value);
        else if (value.length === 3) gl.uniform3fv(places[name], value);
        else gl.uniform1f(places[name], value);
      }
    };
    return { program, set };
  }
}
