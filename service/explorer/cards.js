// The cards that show results: the growth rate, and for each request its progress, messages and plot.

import { Problem, call, curl, get, pause, solve } from "./api.js";
import { $, button, capitalised, copy, download, element, option, rounded, spoken } from "./dom.js";

const PANEL_PIXELS = 400;
const FIGURES = ["net_reproduction", "generation_time", "life_expectancy"];

/** λ to the digits that its error allows. */
function digitsOf({ lambda, error }) {
  const decimals = error > 0 ? Math.min(Math.max(-Math.floor(Math.log10(error)), 0), 100) : 100;
  return rounded(Number(lambda.toFixed(decimals)), 17);
}

function verdictOn({ lambda, error }) {
  if (Math.abs(lambda) <= error) return "Neither grows nor shrinks, within the error.";
  const time = rounded(Math.LN2 / Math.abs(lambda), 3);
  return lambda > 0 ? `Grows, doubling in a time of ${time}.` : `Shrinks, halving in a time of ${time}.`;
}

/** Shows a solution of `result`, if there is one, and any further `words`. */
export function showHeadline(result, index = 0, words = "") {
  const solution = result?.solutions[index];
  $("headline").classList.remove("stale");
  // Digits past the sixth are set small, so that the eye finds the size at once.
  const [, coarse, fine, exponent] = (solution ? digitsOf(solution) : "–").match(/^([^1-9]*(?:\d\.?){0,6})(\d*)(.*)$/);
  $("lambda").replaceChildren(coarse, element("small", {}, fine), exponent);
  $("lambda-error").value = solution ? `± ${solution.error ? solution.error.toExponential(1) : 0}` : "";
  const remarks = result ? [solution ? verdictOn(solution) : "There is no separable solution."] : [];
  if (result?.solutions.length > 1) remarks.push(`One of ${result.solutions.length} solutions.`);
  if (result?.equilibria) remarks.push("This is the rate without crowding.");
  if (result?.warnings?.length) remarks.push("Mind the warnings below.");
  $("verdict").textContent = [...remarks, words].join(" ").trim();
  const figures = FIGURES.filter((name) => typeof solution?.[name] === "number").map((name) => [name, solution[name]]);
  for (const { N, stable } of result?.equilibria?.slice(0, 2) ?? []) {
    figures.push([stable === false ? "unstable steady N" : "steady N", N]);
  }
  $("figures").replaceChildren(
    ...figures.map(([name, value]) =>
      element("div", {}, element("dt", {}, capitalised(spoken(name))), element("dd", {}, rounded(value))),
    ),
  );
}

/** A card with a title, a progress bar, messages and a plot. */
class Card {
  constructor(id, title) {
    this.node = $(id);
    this.title = element("h2", {}, title);
    this.heading = element("div", { className: "heading" }, this.title);
    this.bar = element("progress", { "aria-label": "Progress" });
    this.state = element("span");
    this.work = element("div", { className: "work", hidden: true }, this.bar, this.state);
    this.messages = element("div", { "aria-live": "polite" });
    this.chooser = element("div", { className: "views" });
    this.image = element("img", { className: "plot", hidden: true });
    this.saveSvg = button("SVG", () => download(this.svg, `${id}.svg`), { disabled: true, title: "Download the plot" });
    this.node.append(this.heading, this.work, this.messages, this.chooser, this.image);
    this.turn = 0;
  }

  get columns() {
    return Math.min(Math.max(Math.floor(this.node.clientWidth / PANEL_PIXELS), 1), 3);
  }

  say(kind, messages) {
    const text = ({ pointer, detail }) => (pointer ? `${pointer.slice(1).replaceAll("/", " › ")}: ${detail}` : detail);
    this.messages.replaceChildren(...messages.map((message) => element("p", { className: kind }, text(message))));
  }

  showProgress({ state, progress, error }) {
    this.work.hidden = false;
    if (progress) this.bar.value = progress;
    else this.bar.removeAttribute("value");
    const share = progress ? `, ${Math.round(100 * progress)} %` : "";
    this.state.textContent = capitalised(state) + share + (error ? `, error so far ${error.toExponential(1)}` : "");
  }

  showPlot(svg, description) {
    URL.revokeObjectURL(this.image.src);
    this.svg = svg;
    this.saveSvg.disabled = this.image.hidden = !svg;
    if (svg) Object.assign(this.image, { src: URL.createObjectURL(svg), alt: description });
    this.node.classList.remove("stale");
  }

  hide() {
    this.turn++;
    this.showPlot(null);
    this.node.hidden = true;
  }
}

/** A scenario's own figure. */
export class FigureCard extends Card {
  constructor(id) {
    super(id, "The scenario’s figure");
    this.heading.append(this.saveSvg);
  }

  async show(scenario) {
    this.hide();
    const turn = this.turn;
    this.node.hidden = false;
    this.say("", []);
    this.showProgress({ state: "drawing" });
    try {
      const path = `v1/scenarios/${encodeURIComponent(scenario.name)}/plot.svg?columns=${this.columns}`;
      for (;;) {
        const response = await call(path, { headers: { Prefer: "wait=1" } });
        const body = await (response.status === 202 ? response.json() : response.blob());
        if (turn !== this.turn) return;
        if (response.status !== 202) {
          this.showPlot(body, scenario.title);
          break;
        }
        this.showProgress(body);
        await pause();
      }
    } catch (problem) {
      if (turn !== this.turn) return;
      this.say("problem", problem.errors ?? [{ detail: problem.message }]);
    }
    this.work.hidden = true;
  }
}

/**
 * The answer to one route. It has one request in flight at a time, and then goes on to the newest, so that
 * dragging a slider neither floods the service nor shows answers out of order.
 */
export class ResultCard extends Card {
  constructor(id, title, route, { onResult = () => {}, onProblem = () => {} } = {}) {
    super(id, title);
    Object.assign(this, { route, onResult, onProblem, at: {} });
    this.saveCsv = element("select", { disabled: true, "aria-label": "Download a table" }, option("", "CSV"));
    this.saveCsv.onchange = () => this.downloadTable();
    const asCurl = button("Copy as curl", () => copy(curl(route, this.request), asCurl));
    this.heading.append(this.saveCsv, this.saveSvg, asCurl);
    this.work.append(button("Cancel", () => this.cancel()));
  }

  hide() {
    super.hide();
    this.request = this.result = this.view = null;
    this.at = {};
  }

  /** Solves and shows `request`. A refusal of an `optional` one is a notice and no error. */
  ask(request, optional = false) {
    if (this.result && JSON.stringify(request) === JSON.stringify(this.request)) return false;
    Object.assign(this, { request: structuredClone(request), optional, result: null });
    this.node.hidden = false;
    this.node.classList.add("stale");
    this.saveCsv.disabled = this.saveSvg.disabled = true;
    this.refresh();
    return true;
  }

  cancel() {
    this.turn++;
    this.cancelled = this.turn;
    this.fail(new Problem(0, { detail: "Cancelled. Change anything to start again." }), "notice");
  }

  async refresh() {
    this.turn++;
    if (this.busy) return;
    this.busy = true;
    for (let turn; turn !== this.turn && this.request && this.cancelled !== this.turn; ) {
      turn = this.turn;
      const wanted = () => turn === this.turn;
      try {
        if (!this.result) await this.fetchResult(wanted);
        if (wanted()) await this.fetchPlot(wanted);
      } catch (problem) {
        if (wanted()) this.fail(problem, this.optional && problem.status === 422 ? "notice" : "problem");
      }
    }
    this.busy = false;
  }

  async fetchResult(wanted) {
    const result = await solve(this.route, this.request, wanted, (pending) => this.showProgress(pending));
    if (!wanted()) return;
    this.result = result;
    this.views = null;
    this.work.hidden = true;
    this.say("warning", result.warnings ?? []);
    if (!result.solutions?.[this.at.solution]) delete this.at.solution;
    if (!result.times?.includes(this.at.t)) delete this.at.t;
    this.onResult(result, this.at.solution);
  }

  async fetchPlot(wanted) {
    const path = `v1/results/${this.result.key}`;
    const views = this.views ?? (await get(`${path}/views`));
    if (!wanted()) return;
    this.views = views;
    if (!views.plots.includes(this.view)) this.view = views.plots[0];
    this.showChooser();
    this.saveCsv.replaceChildren(option("", "CSV"), ...views.tables.map((view) => option(view, spoken(view))));
    this.saveCsv.disabled = false;
    const query = new URLSearchParams({ view: this.view, columns: this.columns });
    for (const [axis, value] of Object.entries(this.at)) query.append("at", `${axis}:${value}`);
    const svg = await (await call(`${path}/plot.svg?${query}`)).blob();
    if (!wanted()) return;
    this.showPlot(svg, `${this.title.textContent}: ${spoken(this.view)}`);
  }

  fail(problem, kind) {
    const errors = problem.errors ?? [{ pointer: "", detail: problem.message }];
    this.work.hidden = true;
    this.say(kind, errors);
    this.showPlot(null);
    // With a result in hand it is only the plot that failed, and another view may do.
    if (this.result) return;
    this.chooser.replaceChildren();
    this.onProblem(errors, kind);
  }

  showChooser() {
    const { solutions = [], times = [], profiles = {} } = this.result;
    const shape = JSON.stringify([this.views.plots, solutions.map(digitsOf).slice(1), times]);
    if (shape !== this.shape || !this.chooser.childElementCount) {
      this.shape = shape;
      const chips = this.views.plots.map((view) =>
        button(view === "lambda" ? "λ" : spoken(view), () => ((this.view = view), this.refresh()), { value: view }),
      );
      if (solutions.length > 1) {
        chips.push(this.selector("solution", solutions.map((_, n) => [n, `solution ${n}`])));
      }
      if (times.length > 1 && Object.keys(profiles).length) {
        chips.push(this.selector("t", [["", "latest time"], ...times.map((t) => [t, `t = ${rounded(t, 6)}`])]));
      }
      this.chooser.replaceChildren(...(chips.length > 1 ? chips : []));
    }
    for (const chip of this.chooser.querySelectorAll("button")) chip.ariaPressed = chip.value === this.view;
  }

  selector(axis, choices) {
    const select = element("select", { "aria-label": axis }, ...choices.map((choice) => option(...choice)));
    select.value = this.at[axis] ?? choices[0][0];
    select.onchange = () => {
      if (select.value === "") delete this.at[axis];
      else this.at[axis] = Number(select.value);
      if (this.result) this.onResult(this.result, this.at.solution);
      this.refresh();
    };
    return select;
  }

  async downloadTable() {
    const view = this.saveCsv.value;
    this.saveCsv.value = "";
    try {
      const response = await call(`v1/results/${this.result.key}/table.csv?${new URLSearchParams({ view })}`);
      download(await response.blob(), `${view}.csv`);
    } catch (problem) {
      this.say("problem", problem.errors);
    }
  }
}
