/* Links the slider, the curve and the pictures. */
/* global byId, showFigures, Curve, Field, Crack */

const PLAY_SECONDS = 6;

function offerSettings() {
  const settings = byId("settings").textContent;
  byId("download").href = `data:text/plain;charset=utf-8,${encodeURIComponent(settings)}`;
  byId("download").hidden = !settings.startsWith(";");
}

function offerPlay(count, choose) {
  const [button, slider] = [byId("play"), byId("step")];
  let timer = null;
  const stop = () => {
    clearInterval(timer);
    timer = null;
    button.textContent = "Play";
  };
  button.addEventListener("click", () => {
    if (timer !== null) return stop();
    if (slider.valueAsNumber === count - 1) choose(0);
    button.textContent = "Pause";
    timer = setInterval(() => {
      choose(Math.min(count - 1, slider.valueAsNumber + 1));
      if (slider.valueAsNumber === count - 1) stop();
    }, Math.min(600, (1000 * PLAY_SECONDS) / count));
  });
  slider.addEventListener("input", stop);
  button.disabled = slider.disabled = count < 2;
}

function describeCase(summary, step) {
  const component = (summary.tensor_components || [])[step - 1];
  const quantity = summary.tensor_conditions === "uniform-stress" ? "stress" : "strain";
  return `Load case ${step}${component ? `: a mean ${quantity} ${component}` : ""}`;
}

function showViews(data) {
  const { slides, series } = data;
  const slider = byId("step");
  const plotted = series.length > 0;
  byId("views").hidden = slides.length + series.length === 0;
  byId("curve-panel").hidden = !plotted;
  byId("field-panel").hidden = slides.length === 0;
  byId("stepper").hidden = slides.length === 0 || slides[0].step < 0;
  const curve = plotted ? new Curve(data, choose) : null;
  const pictures = slides.length > 0 ? [new Field(data)] : [];
  if (slides.length > 0 && data.common.solid) pictures.push(new Crack(data));

  function choose(index) {
    if (slides.length === 0) return;
    const reading = curve ? curve.describe(index) : describeCase(data.summary, slides[index].step);
    slider.value = index;
    slider.setAttribute("aria-valuetext", reading);
    byId("reading").textContent = reading;
    if (curve) curve.show(index);
    for (const picture of pictures) picture.show(slides[index]);
  }

  function layOut() {
    if (curve) curve.draw();
    choose(slider.valueAsNumber);
  }

  slider.max = Math.max(0, slides.length - 1);
  slider.value = slider.max;
  slider.addEventListener("input", () => choose(slider.valueAsNumber));
  offerPlay(slides.length, choose);
  const kept = slides.length < data.stored ? `: ${slides.length} of the ${data.stored} with fields, to keep this file small` : "";
  byId("curve-caption").textContent = slides.length > 0 ? `Rings mark the steps that have pictures${kept}.` : "";
  addEventListener("resize", layOut);
  layOut();
}

const reportData = JSON.parse(byId("data").textContent);
showFigures(reportData);
offerSettings();
showViews(reportData);
