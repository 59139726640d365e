// The graph fits its panel until the reader zooms. It is panned by dragging, as by scrolling.
"use strict";

/**
 * @param {HTMLElement} pane
 * @returns {(factor: number) => void} Zooms by a factor, and with 0 shows the whole graph.
 */
// eslint-disable-next-line no-unused-vars -- page.js follows in the same script element.
function makeZoomable(pane) {
  const svg = pane.querySelector("svg");
  if (!svg) return () => {};
  const { width, height } = svg.viewBox.baseVal;
  const [LEAST_FITTED, LEGIBLE, MOST_FITTED, MOST] = [0.38, 0.8, 1.2, 3];
  const fitting = () => Math.min(MOST_FITTED, (0.98 * pane.offsetWidth) / width, (0.98 * pane.offsetHeight) / height);
  /** @type {number | undefined} */
  let chosen;
  // A graph that would be too small to read starts at a legible size, and follows the marked node.
  const scale = () => (chosen === undefined ? (fitting() < LEAST_FITTED ? LEGIBLE : fitting()) : Math.max(chosen, fitting()));
  const draw = () => void (svg.style.width = `${width * scale()}px`);

  /** @type {(factor: number, centre?: {clientX: number, clientY: number}) => void} */
  const zoom = (factor, centre) => {
    const [outer, before] = [pane.getBoundingClientRect(), svg.getBoundingClientRect()];
    const { clientX = outer.x + outer.width / 2, clientY = outer.y + outer.height / 2 } = centre ?? {};
    chosen = Math.min(scale() * factor, MOST);
    draw();
    const after = svg.getBoundingClientRect();
    pane.scrollLeft += after.x + ((clientX - before.x) * after.width) / before.width - clientX;
    pane.scrollTop += after.y + ((clientY - before.y) * after.height) / before.height - clientY;
  };
  pane.addEventListener("wheel", (event) => {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    zoom(2 ** Math.max(-0.5, Math.min(-event.deltaY / 200, 0.5)), event);
  });
  pane.addEventListener("pointermove", (event) => {
    if (event.pointerType === "mouse" && event.buttons === 1) pane.scrollBy(-event.movementX, -event.movementY);
  });
  new ResizeObserver(draw).observe(pane, { box: "border-box" });
  if (width > 400 && (width > 0.6 * height || height > 1100)) document.body.classList.add("wide-graph");
  draw();
  return zoom;
}
