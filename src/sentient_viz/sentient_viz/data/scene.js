// The room in perspective, on a plain canvas. Lengths are metres, with z up.
const HEAD_HEIGHT = 1.65;
const SQUARE = [[-0.5, -0.5], [0.5, -0.5], [0.5, 0.5], [-0.5, 0.5]];
const [TILE, CAMERA, ZONE, FORCE, LABEL] = ["#38404d", "#8ca0be", "#78dcaa", "#f55050", "#e6ebf2"];
const AXES = [[[0.3, 0, 0], "#f55050"], [[0, 0.3, 0], "#5fd068"], [[0, 0, 0.3], "#5c8dff"]];

const viewpoint = { turn: 0.15, tilt: 0.42, zoom: 1 };

const add = (a, b) => a.map((value, axis) => value + b[axis]);
const cross = ([a, b, c], [x, y, z]) => [b * z - c * y, c * x - a * z, a * y - b * x];

function rotate([x, y, z, w], vector) {
  const twice = cross([x, y, z], vector).map((value) => 2 * value);
  return add(add(vector, twice.map((value) => w * value)), cross([x, y, z], twice));
}

function tileCorners({ tile_centres: centres, tile_size: [across, along] }, share = 1) {
  return centres.map(([x, y]) => SQUARE.map(([u, v]) => [x + share * u * across, y + share * v * along, 0]));
}

// Without tiles, a grid of half metres lies between the cameras.
function gridLines({ tile_centres: centres, cameras }) {
  if (centres.length) return [];
  const [x, y] = [0, 1].map((axis) => cameras.reduce((sum, [, pose]) => sum + pose[axis], 0) / cameras.length);
  const steps = Array.from({ length: 9 }, (_, index) => index / 2 - 2);
  return steps.flatMap((step) => [[[x + step, y - 2, 0], [x + step, y + 2, 0]], [[x - 2, y + step, 0], [x + 2, y + step, 0]]]);
}

// A colour such as #3d9be0, darker near the floor and lighter at a head's height.
function shaded(colour, height) {
  const channels = [1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16) * (0.6 + 0.45 * height));
  return `rgb(${channels.map(Math.round)})`;
}

// Gives a point's place on the canvas, its distance, and the pixels to a metre there.
// At a zoom of 1 the whole room fits, with a person's height to spare above its floor.
function projection(layout, width, height) {
  const floor = [...tileCorners(layout).flat(), ...gridLines(layout).flat(), ...Object.values(layout.zones).flat()];
  const fixed = [...floor.flatMap(([x, y]) => [[x, y, 0], [x, y, 2.1]]), ...layout.cameras.map(([, pose]) => pose)];
  const range = (values) => values.reduce(([low, high], v) => [Math.min(low, v), Math.max(high, v)], [Infinity, -Infinity]);
  const bounds = (points, axes) => axes.map((axis) => range(points.map((point) => point[axis])));
  const box = bounds(fixed, [0, 1, 2]);
  const [cx, cy, cz] = box.map(([low, high]) => (low + high) / 2);
  const away = 1.8 * Math.hypot(...box.map(([low, high]) => high - low));
  const [sinTurn, cosTurn, sinTilt, cosTilt] = [viewpoint.turn, viewpoint.tilt].flatMap((a) => [Math.sin(a), Math.cos(a)]);
  const see = ([x, y, z]) => {
    const right = (x - cx) * cosTurn + (y - cy) * sinTurn;
    const ahead = (y - cy) * cosTurn - (x - cx) * sinTurn;
    const depth = Math.max(away + ahead * cosTilt - (z - cz) * sinTilt, 0.1);
    return [right / depth, (ahead * sinTilt + (z - cz) * cosTilt) / depth, depth];
  };
  const [[left, right], [bottom, top]] = bounds(fixed.map(see), [0, 1]);
  const scale = viewpoint.zoom * Math.min((width - 80) / (right - left), (height - 44) / (top - bottom));
  return (point) => {
    const [u, v, depth] = see(point);
    return [width / 2 + scale * (u - (left + right) / 2), height / 2 - scale * (v - (bottom + top) / 2), depth, scale / depth];
  };
}

function followPointer(canvas) {
  const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
  canvas.onpointermove = ({ buttons, movementX, movementY }) => {
    if (!buttons) return;
    viewpoint.turn -= movementX / 150;
    viewpoint.tilt = clamp(viewpoint.tilt + movementY / 200, 0, Math.PI / 2);
  };
  canvas.onwheel = (event) => {
    event.preventDefault();
    viewpoint.zoom = clamp(viewpoint.zoom * Math.exp(-event.deltaY / 600), 1, 4);
  };
}

function personColour(number) {
  const card = document.querySelector(`.colour-${number}`);
  return card ? getComputedStyle(card).getPropertyValue("--person").trim() : LABEL;
}

export function drawScene(canvas, { layout, tiles, forces, hull, orientation, people }) {
  if (!canvas.onwheel) followPointer(canvas);
  const [width, height] = [canvas.clientWidth, canvas.clientHeight];
  [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  Object.assign(pen, { font: "12px system-ui, sans-serif", textAlign: "center", lineJoin: "round", lineCap: "round" });
  const project = projection(layout, width, height);
  const trace = (points) => {
    pen.beginPath();
    for (const point of points) pen.lineTo(...project(point).slice(0, 2));
  };
  const line = (points, strokeStyle, lineWidth = 1) => {
    trace(points);
    Object.assign(pen, { strokeStyle, lineWidth }).stroke();
  };
  const label = (text, point, fillStyle, below = 0) => {
    const [x, y] = project(point);
    Object.assign(pen, { fillStyle }).fillText(text, x, y + below);
  };

  tileCorners(layout, 0.96).forEach((corners, index) => {
    trace(corners);
    Object.assign(pen, { fillStyle: tiles[index] ?? TILE }).fill();
  });
  for (const ends of gridLines(layout)) line(ends, TILE);
  for (const [name, outline] of Object.entries(layout.zones)) {
    line([...outline, outline[0]].map(([x, y]) => [x, y, 0]), ZONE, 1.5);
    label(name, [0, 1, 2].map((axis) => outline.reduce((sum, corner) => sum + (corner[axis] ?? 0), 0) / outline.length), ZONE);
  }
  for (const [name, pose] of layout.cameras) {
    const apex = pose.slice(0, 3);
    const corners = SQUARE.map(([u, v]) => add(apex, rotate(pose.slice(3), [0.32 * u, 0.24 * v, 0.3])));
    corners.forEach((corner, index) => line([apex, corner, corners[(index + 1) % 4]], CAMERA));
    label(name, apex, CAMERA, -7);
  }

  const colours = people.map(({ colour }) => personColour(colour));
  people.forEach(({ track }, index) => line(track.map(([x, y]) => [x, y, 0]), colours[index], 2));
  const cloud = [];
  for (let index = 0; index < hull.length; index += 3) {
    const point = hull.slice(index, index + 3).map((centimetres) => centimetres / 100);
    const distances = people.map(({ place }) => Math.hypot(place[0] - point[0], place[1] - point[1]));
    cloud.push([...project(point), shaded(colours[distances.indexOf(Math.min(...distances))] ?? CAMERA, point[2])]);
  }
  pen.globalAlpha = 0.75;
  for (const [x, y, , pixels, fillStyle] of cloud.sort((a, b) => b[2] - a[2])) {
    const side = Math.max(0.04 * pixels, 1.5);
    Object.assign(pen, { fillStyle }).fillRect(x - side / 2, y - side / 2, side, side);
  }
  pen.globalAlpha = 1;
  for (const [x, y, length] of forces) line([[x, y, 0], [x, y, length]], FORCE, 2.5);
  pen.font = "600 13px system-ui, sans-serif";
  people.forEach(({ name, place: [x, y], head }, index) => {
    const top = head ?? [x, y, cloud.length ? HEAD_HEIGHT : 1];
    if (!cloud.length) line([[x, y, 0], [x, y, 0]], colours[index], 14);
    if (orientation && name === layout.person) {
      for (const [axis, colour] of AXES) line([top, add(top, rotate(orientation, axis))], colour, 2);
    }
    label(name, add(top, [0, 0, 0.35]), colours[index], -2);
  });
}
