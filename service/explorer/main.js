// The explorer. What it shows is a study: a model, with the options of a growth and of a simulate request.

import { addressOf, readAddress } from "./address.js";
import { get, shared } from "./api.js";
import { FigureCard, ResultCard, showHeadline } from "./cards.js";
import { $, button, copy, element, option, spoken } from "./dom.js";
import { isObject, showFields, showMessages } from "./fields.js";
import { TABLE_RANGES, Uploads } from "./uploads.js";

const FIRST_SCENARIO = "human-life-cycle";
const SWEEP_POINTS = 21;

/** `scenario` is null for uploaded tables. `original` is the study before the user's changes. */
const state = { scenario: null, cases: [], caseIndex: 0, study: null, original: null };
/** Counts changes of source, so that a slow answer cannot replace a later choice. */
let opened = 0;

const growth = new ResultCard("growth", "Stable structure", "v1/growth", {
  onResult(result, solution) {
    growth.lacking = false;
    showHeadline(result, solution, state.scenario ? "" : uploads.standIn);
    showMessages("growth", "warning", result.warnings ?? []);
  },
  onProblem(errors, kind) {
    growth.lacking = growth.optional;
    showHeadline(null, 0, kind === "problem" ? "The request was refused: see the message." : "No growth rate.");
    showMessages("growth", kind, kind === "problem" ? errors : []);
  },
});
const simulate = new ResultCard("simulate", "Projection", "v1/simulate", {
  onResult(result) {
    const error = `relative error ${result.error.toExponential(1)}`;
    simulate.title.replaceChildren("Projection ", element("small", { className: "aside" }, error));
    showMessages("simulate", "warning", result.warnings ?? []);
  },
  onProblem(errors, kind) {
    simulate.title.textContent = "Projection";
    showMessages("simulate", kind, kind === "problem" ? errors : []);
  },
});
const sweep = new ResultCard("sweep", "Sweep", "v1/sweeps");
sweep.heading.append(button("Close", () => sweep.hide()));
const figure = new FigureCard("figure");
const uploads = new Uploads($("slots"), (study) => state.scenario || start(study, withMoves(study)));

/** A scenario's requests as studies. A growth and a simulate request of one model share a study. */
function casesOf(scenario) {
  const cases = [];
  for (const { label, operation, request } of scenario.requests) {
    const { model, ...options } = request;
    const same = ({ study }) => !study[operation] && JSON.stringify(study.model) === JSON.stringify(model);
    if (!cases.some(same)) cases.push({ label, study: { model } });
    cases.find(same).study[operation] = options;
  }
  // A projection's model usually has a growth rate too. Where it has none, that is no fault of the user's.
  return cases.map(({ label, study }) => ({ label, study: { growth: {}, ...study }, growthAdded: !study.growth }));
}

function sweepAcross(name, from, to) {
  const { model } = state.study;
  sweep.name = name;
  sweep.grid = { [name]: { from, to, count: SWEEP_POINTS } };
  sweep.title.textContent = `Across the range of ${name}`;
  // A model without a growth rate has its projection swept.
  const operation = state.study.simulate && (!state.study.growth || growth.lacking) ? "simulate" : "growth";
  const { profiles, sensitivities, ...options } = state.study[operation] ?? {};
  const request = { model: { ...model, parameters: { ...model.parameters, [name]: from } }, ...options };
  sweep.ask({ [operation]: request, grid: sweep.grid });
}

let addressTimer;

function changed() {
  const { study, original } = state;
  const untouched = JSON.stringify(study) === JSON.stringify(original);
  $("reset").disabled = untouched;
  $("figure").classList.toggle("first", untouched);
  figure.say("notice", untouched ? [] : [{ detail: "This figure keeps the scenario’s own parameters." }]);
  if (document.activeElement !== $("json")) $("json").value = study ? JSON.stringify(study, null, 2) : "";
  $("json-problem").textContent = "";

  if (study?.growth) {
    const optional = state.scenario && state.cases[state.caseIndex].growthAdded;
    if (growth.ask({ model: study.model, ...study.growth }, optional)) $("headline").classList.add("stale");
  } else {
    growth.hide();
    showHeadline(null, 0, study ? "No growth rate was asked for." : "Choose a series of death rates or birth rates.");
  }
  if (study?.simulate) simulate.ask({ model: study.model, ...study.simulate });
  else simulate.hide();
  if (sweep.request) sweepAcross(sweep.name, sweep.grid[sweep.name].from, sweep.grid[sweep.name].to);

  // Browsers limit how often a page may rewrite its address.
  clearTimeout(addressTimer);
  addressTimer = setTimeout(async () => history.replaceState(null, "", await addressOf(state)), 200);
}

function show(study) {
  state.study = structuredClone(study);
  sweep.hide();
  showFields(state.study, state.scenario ? (state.scenario.ranges ?? {}) : TABLE_RANGES, changed, (...range) => {
    $("figure").classList.remove("first");
    sweepAcross(...range);
    $("sweep").scrollIntoView({ block: "center" });
  });
  // The fields are new, so the answers must come again to leave their messages at them.
  growth.result = simulate.result = null;
  changed();
}

function start(original, study = original) {
  state.original = original;
  show(study);
}

/** A study from new tables, with the parameters where the user had moved them. */
function withMoves(study) {
  const moved = structuredClone(study);
  for (const [name, value] of Object.entries(study?.model.parameters ?? {})) {
    const now = state.study?.model.parameters?.[name];
    if (now !== undefined && state.original?.model.parameters?.[name] === value) moved.model.parameters[name] = now;
  }
  return moved;
}

function useSource(scenario) {
  state.scenario = scenario;
  $("page-problem").textContent = "";
  $("from-scenario").ariaPressed = $("table-source").hidden = !!scenario;
  $("from-tables").ariaPressed = $("scenario-source").hidden = !scenario;
  for (const card of [growth, simulate, figure]) card.hide();
}

function openTables(study = uploads.study()) {
  opened++;
  useSource(null);
  start(uploads.study() ?? study, study);
}

async function openScenario(name, { caseIndex = 0, parameters = {}, study = null } = {}) {
  const turn = ++opened;
  const scenario = await get(`v1/scenarios/${encodeURIComponent(name)}?results=false`);
  if (turn !== opened) return;
  useSource(scenario);
  for (const { key } of scenario.requests) shared.add(key);
  state.cases = casesOf(scenario);
  state.caseIndex = state.cases[caseIndex] ? caseIndex : 0;
  $("scenario").value = name;
  $("description").textContent = scenario.description;
  $("source").textContent = `Source: ${scenario.source}`;
  $("case").replaceChildren(...state.cases.map(({ label }, n) => option(n, label)));
  $("case").value = state.caseIndex;
  $("case-row").hidden = state.cases.length < 2;
  const original = state.cases[state.caseIndex].study;
  study ??= structuredClone(original);
  for (const [parameter, value] of Object.entries(parameters)) {
    if (Object.hasOwn(study.model.parameters ?? {}, parameter)) study.model.parameters[parameter] = value;
    else complain(new Error(`The link sets “${parameter}”, which this scenario does not have.`));
  }
  if (scenario.figure?.length) figure.show(scenario);
  start(original, study);
}

function checked(study) {
  const { model, growth = {}, simulate = {}, ...rest } = study ?? {};
  if (![model, growth, simulate].every(isObject) || Object.keys(rest).length) {
    throw new Error('This should be {"model": {…}, "growth": {…}, "simulate": {…}}; the last two are optional.');
  }
  return study;
}

function complain(problem) {
  $("page-problem").textContent = problem.message;
}

async function openAddress() {
  const fallback = $("scenario").value;
  try {
    const address = await readAddress().catch(() => {
      throw new Error("This link is damaged, perhaps cut short.");
    });
    if (address.study) checked(address.study);
    if (address.tables) {
      uploads.adopt(address.study);
      openTables(address.study);
    } else await openScenario(address.name ?? fallback, address);
  } catch (problem) {
    await openScenario(fallback);
    complain(new Error(`${problem.message} This is another model, not the link’s.`));
  }
}

async function load() {
  const { scenarios } = await get("v1/scenarios");
  const groups = new Map();
  for (const { name, title, kind } of scenarios) {
    if (!groups.has(kind)) groups.set(kind, element("optgroup", { label: spoken(kind) }));
    groups.get(kind).append(option(name, title));
  }
  // The long lists go last, so that they hide nothing.
  $("scenario").replaceChildren(...[...groups.values()].sort((a, b) => a.childElementCount - b.childElementCount));
  $("scenario").value = FIRST_SCENARIO;
  await openAddress();
}

$("scenario").onchange = $("from-scenario").onclick = () => openScenario($("scenario").value).catch(complain);
$("from-tables").onclick = () => openTables();
$("case").onchange = () => start(state.cases[(state.caseIndex = Number($("case").value))].study);
$("reset").onclick = () => show(state.original);
$("copy-link").onclick = async () => copy(await addressOf(state), $("copy-link"));
$("json").onchange = () => {
  try {
    show(checked(JSON.parse($("json").value)));
  } catch (problem) {
    $("json-problem").textContent = problem.message;
  }
};
window.onhashchange = () => openAddress().catch(complain);
load().catch(complain);
