// Without the buttons that select points or send the figure to a web service.
const config = { responsive: true, displaylogo: false, modeBarButtons: [["toImage", "resetViews"]] };
for (const place of document.querySelectorAll("[data-figure]")) {
  const { data, layout } = JSON.parse(place.dataset.figure);
  // On a phone the legend takes a line for each curve.
  layout.height += 20 * Math.max(data.filter((trace) => trace.showlegend).length - 3, 0);
  place.style.height = `${layout.height}px`;
  Plotly.newPlot(place, data, layout, config);
}
