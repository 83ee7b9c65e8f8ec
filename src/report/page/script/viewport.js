// Which part of the plane the plot shows, and the gestures that move it.

const PADDING = 34;
const DEEPEST_ZOOM = 1e9;

/** A window on some places. Its zoom is 1 when they all just fit, so it survives a change of size. */
class Viewport {
  constructor(places, canvas) {
    this.places = places;
    this.canvas = canvas;
    this.all = this.boundsOf(range(places.x.length));
    this.showAll();
  }

  boundsOf(rows) {
    const extent = (values) => {
      const [low, high] = [-1, 1].map((sign) => sign * largest(rows.map((row) => sign * values[row])));
      return [(low + high) / 2, high - low];
    };
    const [[x, width], [y, height]] = [extent(this.places.x), extent(this.places.y)];
    return { x, y, width, height };
  }

  /** The pixels to a unit at which some bounds fill the canvas. */
  scaleFor({ width, height }) {
    const room = (pixels) => Math.max(pixels - 2 * PADDING, 1);
    return Math.min(room(this.canvas.clientWidth) / (width || 1), room(this.canvas.clientHeight) / (height || 1));
  }

  /** The canvas's size, and the maps between the plane and its pixels. */
  frame() {
    const { clientWidth: width, clientHeight: height } = this.canvas;
    const { x, y } = this;
    const scale = this.zoom * this.scaleFor(this.all);
    return {
      width,
      height,
      scale,
      left: (at) => width / 2 + (at - x) * scale,
      top: (at) => height / 2 - (at - y) * scale,
      xAt: (left) => x + (left - width / 2) / scale,
      yAt: (top) => y - (top - height / 2) / scale,
    };
  }

  showAll() {
    Object.assign(this, { x: this.all.x, y: this.all.y, zoom: 1 });
  }

  /** Centres on some points, which take up a share of the canvas. */
  show(rows, share) {
    const bounds = this.boundsOf(rows);
    const fitting = bounds.width + bounds.height > 0 ? (share * this.scaleFor(bounds)) / this.scaleFor(this.all) : 3;
    Object.assign(this, { x: bounds.x, y: bounds.y, zoom: clamp(fitting, 1, DEEPEST_ZOOM) });
    if (this.zoom === 1) this.showAll();
  }

  pan(right, down) {
    const { scale } = this.frame();
    this.x -= right / scale;
    this.y += down / scale;
  }

  /** Zooms about a pixel, which stays where it is. */
  zoomBy(factor, left = this.canvas.clientWidth / 2, top = this.canvas.clientHeight / 2) {
    const before = this.frame();
    this.zoom = clamp(this.zoom * factor, 1, DEEPEST_ZOOM);
    const after = this.frame();
    this.x += before.xAt(left) - after.xAt(left);
    this.y += before.yAt(top) - after.yAt(top);
    if (this.zoom === 1) this.showAll();
  }
}

/** `move` takes a function that changes the viewport. `point` takes the pointer's pixel, or nothing when it leaves. */
function listenForGestures(canvas, { move, point, isZoomed }) {
  let dragged = null;
  canvas.onpointerdown = (event) => {
    dragged = event;
    canvas.setPointerCapture(event.pointerId);
    point([event.offsetX, event.offsetY]);
  };
  canvas.onpointermove = (event) => {
    if (!dragged) return point([event.offsetX, event.offsetY]);
    move((view) => view.pan(event.clientX - dragged.clientX, event.clientY - dragged.clientY));
    dragged = event;
  };
  canvas.onlostpointercapture = () => (dragged = null);
  canvas.onpointerleave = (event) => void (event.pointerType === "mouse" && point(null));
  canvas.ondblclick = (event) => move((view) => view.zoomBy(2, event.offsetX, event.offsetY));
  canvas.onwheel = (event) => {
    // With nothing left to zoom out of, the wheel scrolls the page.
    if (event.deltaY >= 0 && !isZoomed()) return;
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode ? 30 : 1);
    move((view) => view.zoomBy(Math.exp(-pixels / 400), event.offsetX, event.offsetY));
  };

  const moves = {
    "+": (view) => view.zoomBy(1.6),
    "-": (view) => view.zoomBy(1 / 1.6),
    0: (view) => view.showAll(),
    ArrowLeft: (view) => view.pan(60, 0),
    ArrowRight: (view) => view.pan(-60, 0),
    ArrowUp: (view) => view.pan(0, 60),
    ArrowDown: (view) => view.pan(0, -60),
  };
  canvas.onkeydown = (event) => {
    if (!moves[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    move(moves[event.key]);
  };
  for (const [id, key] of Object.entries({ "zoom-in": "+", "zoom-out": "-", "zoom-fit": 0 })) {
    byId(id).onclick = () => move(moves[key]);
  }
}
