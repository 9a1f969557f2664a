// The form for a study, {model, growth, simulate}. It is made from the study itself, so it suits every kind.
// A field's `data-pointer` is its place in the study, by which the service's messages find it.

import { $, button, element, spoken } from "./dom.js";

const SLIDER_STEPS = 200;
const NUMBER = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i;

export const isObject = (value) => typeof value === "object" && value !== null && !Array.isArray(value);

const pointerOf = (path) => path.map((step) => `/${String(step).replaceAll("~", "~0").replaceAll("/", "~1")}`).join("");

/** A number if the text is one. Other text goes to the service as it is, to be read or refused there. */
const scalar = (text) => (NUMBER.test(text.trim()) && isFinite(text) ? Number(text) : text);

function field(path, label, input, ...more) {
  input.id = `field${pointerOf(path)}`;
  const messages = element("div", { className: "messages", id: `messages${pointerOf(path)}`, "aria-live": "polite" });
  input.setAttribute("aria-describedby", messages.id);
  const caption = element("label", { htmlFor: input.id }, label);
  return element("div", { className: "field", "data-pointer": pointerOf(path) }, caption, input, ...more, messages);
}

/** The scenario's range for a parameter, or else from nothing to twice its value; wide enough to hold the value. */
export function rangeOf(name, value, ranges) {
  if (typeof value !== "number") return [0, 1];
  const [low, high] = Object.hasOwn(ranges, name) ? ranges[name] : [Math.min(0, 2 * value), Math.max(0, 2 * value)];
  return low === high ? [0, 1] : [Math.min(low, value), Math.max(high, value)];
}

function parameter(parameters, name, range, changed, sweep) {
  const [min, max] = range;
  const step = 10 ** Math.floor(Math.log10((max - min) / SLIDER_STEPS));
  const slider = element("input", { type: "range", min, max, step, value: parameters[name], "aria-label": name });
  const box = element("input", { type: "text", value: parameters[name], autocomplete: "off" });
  slider.oninput = () => {
    box.value = parameters[name] = Number(slider.value);
    changed();
  };
  box.onchange = () => {
    const value = (parameters[name] = scalar(box.value));
    if (typeof value === "number") {
      Object.assign(slider, { min: Math.min(min, value), max: Math.max(max, value), value });
    }
    changed();
  };
  const node = field(["model", "parameters", name], name, box, slider);
  const across = () => sweep(name, Number(slider.min), Number(slider.max));
  box.before(button("sweep", across, { className: "quiet", title: `Solve across the range of ${name}` }));
  node.classList.add("parameter");
  return node;
}

/** What the text of a field means: a list or a table if it is JSON for one, and else a number or an expression. */
function parse(text, wasList) {
  if (/^\s*[[{]/.test(text)) {
    try {
      return JSON.parse(text);
    } catch {
      return text;
    }
  }
  return wasList ? text.split(/[\s,]+/).filter(Boolean).map(scalar) : scalar(text);
}

function* leaves(holder, path, changed) {
  for (const [name, value] of Object.entries(holder)) {
    const here = [...path, name];
    if (here.length === 2 && (name === "kind" || (name === "parameters" && isObject(value)))) continue;
    const label = here.slice(1).map(spoken).join(" › ");
    const isList = Array.isArray(value) && value.every((entry) => typeof entry === "number");
    const isTable = isObject(value) && Array.isArray(value.values);
    if (typeof value === "boolean") {
      const box = element("input", { type: "checkbox", checked: value });
      box.onchange = () => changed((holder[name] = box.checked));
      yield field(here, label, box);
    } else if (typeof value === "object" && value !== null && !isList && !isTable) {
      yield* leaves(value, here, changed);
    } else {
      const text = isList ? value.join(", ") : typeof value === "string" ? value : JSON.stringify(value);
      const box = element("textarea", { rows: 1, value: text, spellcheck: false });
      box.onchange = () => changed((holder[name] = parse(box.value, isList)));
      box.onkeydown = (event) => event.key === "Enter" && (event.preventDefault(), box.blur(), box.focus());
      yield field(here, label, box);
    }
  }
}

/** Gives the options that a request leaves out a field too. Editing one puts it into the request. */
function withDefaults(options, defaults) {
  return new Proxy({ ...defaults, ...options }, { set: (shown, name, value) => ((options[name] = value), true) });
}

export function showFields(study, ranges, changed, sweep) {
  const parameters = isObject(study?.model.parameters) ? study.model.parameters : {};
  const sliders = Object.entries(parameters).map(([name, value]) =>
    parameter(parameters, name, rangeOf(name, value, ranges), changed, sweep),
  );
  $("parameters").replaceChildren(...sliders);
  $("parameter-card").hidden = !sliders.length;
  $("model-fields").parentNode.hidden = $("option-fields").parentNode.hidden = !study;
  if (!study) return;
  $("model-fields").replaceChildren(...leaves(study.model, ["model"], changed));
  const growth = withDefaults(study.growth ?? {}, { tolerance: 1e-8, sensitivities: false });
  $("option-fields").replaceChildren(
    ...(study.growth ? [element("h3", {}, "Growth rate"), ...leaves(growth, ["growth"], changed)] : []),
    ...(study.simulate
      ? [element("h3", {}, "Projection"), ...leaves(withDefaults(study.simulate, { tolerance: 1e-6 }), ["simulate"], changed)]
      : []),
  );
}

/** Replaces the messages that `operation` has left at fields. An error also opens the part that holds its field. */
export function showMessages(operation, kind, messages) {
  for (const old of document.querySelectorAll(`.messages > [data-from="${operation}"]`)) old.remove();
  const fields = [...document.querySelectorAll("[data-pointer]")];
  for (const { pointer, detail } of messages) {
    const place = `${pointer.startsWith("/model") ? "" : `/${operation}`}${pointer}/`;
    const holding = fields.filter((node) => place.startsWith(`${node.dataset.pointer}/`));
    const inside = fields.filter((node) => place.split("/").length > 3 && node.dataset.pointer.startsWith(place));
    const node = holding[0] ?? inside[0];
    if (!node) continue;
    node.querySelector(".messages").append(element("p", { className: kind, "data-from": operation }, detail));
    if (kind === "problem") node.closest("details")?.setAttribute("open", "");
  }
  for (const node of fields) {
    // Both operations report a fault of the model, and once is enough.
    const seen = new Set();
    for (const message of node.querySelectorAll(".messages > p")) {
      message.hidden = seen.has(message.textContent);
      seen.add(message.textContent);
    }
    node.querySelector("[aria-describedby]")?.setAttribute("aria-invalid", !!node.querySelector(".messages .problem"));
  }
}
