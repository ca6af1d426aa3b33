// Draws the book's figures from precomputed states, each when it nears the viewport.
(() => {
  "use strict";
  const settings = window.owclibSettings;
  const staticFolder = new URL(".", document.currentScript.src);
  const NARROW_PX = 520;
  const STACKED_ROW_PX = 300;
  const STACKED_GAP_PX = 90;
  const MAX_SVG_MARKERS = 300;
  const MAX_WEBGL_FIGURES = 4;

  const data = new Map();
  window.owclibData = (key, value) => data.set(key, value);

  const scripts = new Map();
  function load(path) {
    if (!scripts.has(path)) {
      const loading = new Promise((resolve, reject) => {
        const script = document.createElement("script");
        script.src = new URL(path, staticFolder);
        script.onload = resolve;
        script.onerror = () => {
          scripts.delete(path);
          reject(new Error(`_static/${path} could not be loaded`));
        };
        document.head.append(script);
      });
      scripts.set(path, loading);
    }
    return scripts.get(path);
  }

  // Side-by-side panels are unreadable on a phone, so put them under one another.
  function stackPanels(layout) {
    const count = layout.meta?.columns ?? 1;
    if (count < 2) return;
    layout.height = count * STACKED_ROW_PX + 100;
    const gap = STACKED_GAP_PX / (count * STACKED_ROW_PX);
    const pitch = (1 + gap) / count;
    for (let i = 0; i < count; i++) {
      const suffix = i ? i + 1 : "";
      layout[`xaxis${suffix}`].domain = [0, 1];
      layout[`yaxis${suffix}`].domain = [Math.max(0, 1 - (i + 1) * pitch + gap), 1 - i * pitch];
    }
  }

  // SVG takes a tenth of a millisecond per marker, too slow for a cloud of points on a slider.
  // WebGL is fast, but a browser may lack it, and allows a page only a few contexts.
  const webglFigures = new Set();
  let hasWebgl;
  function speedUpClouds(figure, traces) {
    const clouds = traces.filter((t) => t.type === "scatter" && t.mode === "markers" && !t.error_y);
    const length = (x) => (x?.bdata ? (x.bdata.length * 0.75) / x.dtype.at(-1) : (x?.length ?? 0));
    const isDense = clouds.reduce((sum, trace) => sum + length(trace.x), 0) > MAX_SVG_MARKERS;
    if (isDense && webglFigures.size < MAX_WEBGL_FIGURES) {
      hasWebgl ??= Boolean(document.createElement("canvas").getContext("webgl"));
      if (hasWebgl) webglFigures.add(figure);
    }
    if (webglFigures.has(figure)) clouds.forEach((trace) => (trace.type = "scattergl"));
  }

  function currentState({ pool, states }, controls) {
    const size = (control) => control.options?.length ?? Number(control.max) + 1;
    const index = controls.reduce((n, control) => n * size(control) + Number(control.value), 0);
    // Plotly writes into what it is given, and the pool is shared between states.
    const expand = (refs) =>
      Object.fromEntries(Object.entries(refs).map(([key, i]) => [key, structuredClone(pool[i])]));
    const [traces, layout] = states[index];
    return { traces: traces.map(expand), layout: expand(layout) };
  }

  async function draw(figure, controls) {
    const plot = figure.querySelector(".owc-plot");
    const { traces, layout } = currentState(data.get(figure.dataset.key), controls);
    layout.template = document.documentElement.dataset.theme === "dark" ? settings.dark : settings.light;
    if (controls.length && !matchMedia("print").matches) speedUpClouds(figure, traces);
    layout.uirevision = "keep the reader's view";
    layout.width = plot.clientWidth;
    layout.height ??= layout.template.layout.height;
    const narrow = layout.width < NARROW_PX;
    if (narrow) stackPanels(layout);
    // A 3D view is sized by its height, so on a phone step back to keep its sides in view.
    const eye = layout.scene?.camera?.eye;
    if (narrow && eye) for (const axis in eye) eye[axis] *= 1.35;
    // On a touch screen a drag must scroll the page, unless it turns a 3D view.
    if (matchMedia("(pointer: coarse)").matches && !layout.scene) layout.dragmode = false;
    plot.style.height = `${layout.height}px`;
    figure.querySelector(".owc-readout").textContent = layout.meta?.readout ?? "";
    const config = { ...settings.config, typesetMath: false, ...(narrow && { displayModeBar: false }) };
    await Plotly.react(plot, traces, layout, config);
  }

  function showFailure(figure, error) {
    figure.dataset.state = "failed";
    const readout = figure.querySelector(".owc-readout");
    readout.textContent = `This figure could not be drawn: ${error.message}. `;
    const retry = Object.assign(document.createElement("button"), { textContent: "Try again" });
    retry.onclick = () => mount(figure);
    readout.append(retry);
  }

  function showValue(slider) {
    const text = JSON.parse(slider.dataset.texts)[slider.value];
    slider.setAttribute("aria-valuetext", text);
    slider.nextElementSibling.textContent = text;
  }

  const redraws = new Map();
  async function mount(figure) {
    const controls = [...figure.querySelectorAll(".owc-control :is(input, select)")];
    const path = `figures/${figure.dataset.key}.js`;
    figure.dataset.state = "loading";
    try {
      await Promise.all([load(settings.plotly), load(path)]);
      if (!data.has(figure.dataset.key)) {
        scripts.delete(path);
        throw new Error(`_static/${path} is damaged`);
      }
    } catch (error) {
      showFailure(figure, error);
      return;
    }

    // One drawing at a time; moves that arrive meanwhile collapse into the next.
    let busy = false;
    let stale = false;
    async function redraw() {
      stale = true;
      if (busy) return;
      busy = true;
      figure.dataset.state = "drawing";
      try {
        while (stale) {
          stale = false;
          await draw(figure, controls);
        }
        figure.dataset.state = "ready";
      } catch (error) {
        showFailure(figure, error);
      }
      busy = false;
    }
    redraws.set(figure, redraw);
    await redraw();
    resizes.observe(figure);
  }

  const resizes = new ResizeObserver((entries) => {
    for (const { target } of entries) {
      const plot = target.querySelector(".owc-plot");
      // Later, because a redraw changes the height that is being observed.
      if (plot.clientWidth && plot.clientWidth !== plot.layout?.width) setTimeout(redraws.get(target));
    }
  });
  new MutationObserver(() => redraws.forEach((redraw) => redraw())).observe(document.documentElement, {
    attributeFilter: ["data-theme"],
  });

  // An equation that scrolls must be within reach of the keyboard.
  function focusWideMaths() {
    for (const maths of document.querySelectorAll("div.math mjx-container")) {
      if (maths.scrollWidth > maths.clientWidth) maths.tabIndex = 0;
    }
  }
  addEventListener("load", async () => {
    await window.MathJax?.startup?.promise;
    new ResizeObserver(focusWideMaths).observe(document.body);
  });

  const nearby = new IntersectionObserver(
    (entries) => {
      for (const { target, isIntersecting } of entries) {
        if (!isIntersecting) continue;
        nearby.unobserve(target);
        mount(target);
      }
    },
    { rootMargin: "600px" },
  );
  for (const figure of document.querySelectorAll(".owc-figure")) {
    nearby.observe(figure);
    // Controls work from the start, so that the Tab key finds those of a figure not yet drawn.
    figure.addEventListener("input", ({ target }) => {
      if (target.type === "range") showValue(target);
      redraws.get(figure)?.();
    });
  }
})();
