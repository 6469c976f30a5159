for (const figure of document.querySelectorAll(".map")) {
  const svg = figure.querySelector("svg"), box = svg.viewBox.baseVal, whole = svg.getAttribute("viewBox");
  const tips = JSON.parse(figure.querySelector("script").textContent), output = figure.querySelector("output");
  const place = event => new DOMPoint(event.clientX, event.clientY).matrixTransform(svg.getScreenCTM().inverse());
  const zoom = (factor, about) => {
    box.x = about.x + (box.x - about.x) * factor;
    box.y = about.y + (box.y - about.y) * factor;
    box.width *= factor;
    box.height *= factor;
  };
  let held = null;
  svg.addEventListener("wheel", event => {
    event.preventDefault();
    zoom(event.deltaY > 0 ? 1.25 : 0.8, place(event));
  }, { passive: false });
  svg.addEventListener("pointerdown", event => {
    held = place(event);
    svg.setPointerCapture(event.pointerId);
  });
  svg.addEventListener("pointerup", () => { held = null; });
  svg.addEventListener("pointermove", event => {
    const here = place(event);
    if (held) {
      box.x += held.x - here.x;
      box.y += held.y - here.y;
      return;
    }
    const distance = tip => (tip[0] - here.x) ** 2 + (tip[1] - here.y) ** 2;
    output.textContent = tips.reduce((best, tip) => distance(tip) < distance(best) ? tip : best)[2];
  });
  for (const button of figure.querySelectorAll("button")) {
    button.addEventListener("click", () => {
      const factor = Number(button.dataset.zoom);
      if (factor) zoom(factor, { x: box.x + box.width / 2, y: box.y + box.height / 2 });
      else svg.setAttribute("viewBox", whole);
    });
  }
}
