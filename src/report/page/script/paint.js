// Marks on a canvas. What would be too dense to read is left out, and appears as the analyst zooms in.

const MOST_ROUND_POINTS = 8000;
const FEW_RINGS = 200;
const MOST_RINGS = 1000;
const MOST_LINES = 2500;
const FEW_OUTLIERS = 50;
const MOST_NAMES = 18;
const NAME_LENGTH = 34;
const FADED = 0.12;

/** One drawing of a canvas. It knows points by their rows. */
class Painter {
  constructor(canvas, viewport, theme) {
    Object.assign(this, { frame: viewport.frame(), places: viewport.places, theme });
    canvas.width = this.frame.width * devicePixelRatio;
    canvas.height = this.frame.height * devicePixelRatio;
    this.pen = canvas.getContext("2d");
    this.pen.scale(devicePixelRatio, devicePixelRatio);
  }

  left(row) {
    return this.frame.left(this.places.x[row]);
  }

  top(row) {
    return this.frame.top(this.places.y[row]);
  }

  isVisible(row) {
    const { width, height } = this.frame;
    return (
      Math.abs(this.left(row) - width / 2) < width / 2 + 8 && Math.abs(this.top(row) - height / 2) < height / 2 + 8
    );
  }

  /** Rules at round values of the projection's axes, with their labels. */
  grid({ axes: [across, up], unit }) {
    const { pen, frame, theme } = this;
    const rules = ({ name, origin }, low, high, count) =>
      (name === null ? [] : ticks(origin + low * unit, origin + high * unit, count)).map((value) => [
        digits(value, 12),
        (value - origin) / unit,
      ]);
    const rule = (box, label, left, top) => {
      pen.fillStyle = theme.grid;
      pen.fillRect(...box.map(Math.round));
      pen.fillStyle = theme.muted;
      if (left > 12 && top > 12) pen.fillText(label, left, top);
    };
    pen.font = theme.font;
    for (const [label, at] of rules(across, frame.xAt(40), frame.xAt(frame.width - 20), 9)) {
      rule([frame.left(at), 0, 1, frame.height], label, frame.left(at) + 4, frame.height - 4);
    }
    for (const [label, at] of rules(up, frame.yAt(frame.height - 20), frame.yAt(0), 7)) {
      rule([0, frame.top(at), frame.width, 1], label, 16, frame.top(at) - 4);
    }
  }

  /** Filled marks. Squares are far quicker than discs, and look the same when there are very many. */
  dots(rows, color, radius, { alpha = 1, square = false, outline = null, width = 1.25 } = {}) {
    const { pen } = this;
    Object.assign(pen, { fillStyle: color, globalAlpha: alpha, strokeStyle: outline ?? color, lineWidth: width });
    pen.setLineDash([]);
    for (const row of rows) {
      if (square) {
        pen.fillRect(this.left(row) - radius, this.top(row) - radius, 2 * radius, 2 * radius);
        continue;
      }
      pen.beginPath();
      pen.arc(this.left(row), this.top(row), radius, 0, 2 * Math.PI);
      pen.fill();
      if (outline) pen.stroke();
    }
  }

  /** Hollow marks. */
  rings(rows, color, radius, { alpha = 1, width = 1 } = {}) {
    this.dots(rows, "transparent", radius, { alpha, outline: color, width });
  }

  /** Lines between pairs of rows. */
  lines(pairs, color, { alpha = 1, width = 1, dash = [] } = {}) {
    const segments = pairs.map(([a, b]) => [this.left(a), this.top(a), this.left(b), this.top(b)]);
    this.strokes(segments, color, alpha, width, dash);
  }

  crosses(rows, color, arm) {
    const diagonals = (row) =>
      [-arm, arm].map((rise) => [
        this.left(row) - arm,
        this.top(row) - rise,
        this.left(row) + arm,
        this.top(row) + rise,
      ]);
    this.strokes(rows.flatMap(diagonals), color, 0.85, arm / 2.5, []);
  }

  /** Rings and names for the first few of some [row, colour, text] whose names do not collide. */
  names(entries) {
    const { pen, frame, theme } = this;
    const taken = [];
    pen.font = `600 ${theme.font}`;
    for (const [row, color, text] of entries) {
      if (taken.length === MOST_NAMES) break;
      const width = pen.measureText(text).width + 8;
      const [left, top] = [clamp(this.left(row) - width / 2, 0, frame.width - width), this.top(row) - 23];
      if (taken.some(([x, y, room]) => left < x + room + 6 && x < left + width + 6 && Math.abs(y - top) < 30)) continue;
      taken.push([left, top, width]);
      this.dots([row], color, 4, { outline: theme.ink, width: 1.75 });
      Object.assign(pen, { fillStyle: theme.card, globalAlpha: 0.82 });
      pen.fillRect(left, top, width, 16);
      Object.assign(pen, { fillStyle: theme.ink, globalAlpha: 1 });
      pen.fillText(text, left + 4, top + 12);
    }
  }

  /** Each is stroked alone, since one path that crosses itself often is very slow to fill. */
  strokes(segments, color, alpha, width, dash) {
    const { pen } = this;
    Object.assign(pen, { strokeStyle: color, globalAlpha: alpha, lineWidth: width });
    pen.setLineDash(dash);
    for (const [x0, y0, x1, y1] of segments) {
      pen.beginPath();
      pen.moveTo(x0, y0);
      pen.lineTo(x1, y1);
      pen.stroke();
    }
  }
}

/**
 * Draws the points, links and exemplars. `groups` are [colour, rows] in drawing order, where no colour means no value.
 * Only `lit` rows are at full strength.
 */
function paintScene(
  painter,
  result,
  { groups, colorOf, lit, chosen, showLinks, showExemplars, showNames, showPruned, showWeak },
) {
  const { exemplars } = result.data;
  const visible = groups.map(([color, rows]) => [color, rows.filter((row) => painter.isVisible(row))]);
  const count = sum(visible.map(([, rows]) => rows.length));
  const radius = clamp(Math.sqrt((painter.frame.width * painter.frame.height) / count) / 7, 0.8, 4.5);
  const square = count > MOST_ROUND_POINTS;

  for (const [color, rows] of visible) {
    const inliers = rows.filter((row) => !result.outliers.has(row));
    const draw = (some, alpha) => {
      if (color) painter.dots(some, color, radius, { alpha, square });
      else painter.rings(some, painter.theme.muted, Math.max(radius, 1.75), { alpha, width: 0.75 });
    };
    if (lit) draw(inliers, FADED);
    draw(lit ? inliers.filter((row) => lit.has(row)) : inliers, 0.8);
  }
  const isShown = (row) => painter.isVisible(row) && (!lit || lit.has(row));
  if (showLinks) paintLinks(painter, result, isShown, showPruned);
  const weak = result.weakLinks.filter((link) => showWeak && link.splitsOff && result.holds(link));
  const pairs = weak.map(({ a, b }) => [exemplars[a], exemplars[b]]).filter((ends) => ends.some(isShown));
  painter.lines(pairs, painter.theme.alert, { width: 2 });
  const isRinged = (row) => exemplars[result.data.homes[row]] === row && isShown(row) && !result.outliers.has(row);
  const rings = showExemplars ? exemplars.filter(isRinged).length : 0;
  if (rings > 0 && rings <= MOST_RINGS) {
    // Where exemplars are crowded, bold rings would hide the rest.
    const [size, width] = rings > FEW_RINGS ? [radius, 0.6] : [Math.max(radius + 0.75, 3.25), 1.25];
    const style = { outline: painter.theme.ink, width };
    for (const [color, rows] of visible) painter.dots(rows.filter(isRinged), color ?? painter.theme.card, size, style);
  }
  const outliers = result.data.outliers.filter(isShown);
  if (outliers.length <= FEW_OUTLIERS) painter.crosses(outliers, painter.theme.ink, 3.5);
  else if (outliers.length <= MOST_LINES) painter.crosses(outliers, painter.theme.muted, clamp(radius, 2, 3.5));
  else painter.dots(outliers, painter.theme.muted, radius, { square: true });
  if (showNames) paintNames(painter, result, chosen, colorOf, isShown);
}

/** Each cluster's title at its most typical point, or all points that stand for the chosen one. Rows are not worth showing as names. */
function paintNames(painter, result, chosen, colorOf, isShown) {
  const entry = (row, text) => [row, colorOf(row) ?? painter.theme.card, shortened(text, NAME_LENGTH)];
  const hasWords = ({ name }) => name ?? result.data.names ?? result.data.texts;
  const titled = (it) => entry(it.representatives[0], hasWords(it) ? result.title(it, 2) : `cluster ${it.label}`);
  const entries = chosen
    ? chosen.representatives.map((row) => entry(row, result.text(row)))
    : result.largestFirst.filter(({ isOutlier }) => !isOutlier).map(titled);
  painter.names(entries.filter(([row]) => isShown(row)));
}

function paintLinks(painter, result, isShown, showPruned) {
  const { exemplars } = result.data;
  const { ink, muted } = painter.theme;
  const shown = exemplars.map(isShown);
  const inView = result.links.filter(({ a, b }) => shown[a] || shown[b]);
  const ends = (links) => links.map(({ a, b }) => [exemplars[a], exemplars[b]]);
  const first = inView.slice(0, MOST_LINES);
  const alpha = clamp(6 / Math.sqrt(first.length), 0.14, 0.45);
  const broken = first.filter((link) => !result.holds(link) && (showPruned || link.isCut));
  painter.lines(ends(broken), muted, { alpha, dash: [3, 3] });
  painter.lines(ends(first.filter((link) => result.holds(link))), ink, { alpha });
}
