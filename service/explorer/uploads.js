// From files to a study of women: each file is read by the service, which asks until one series is left.

import { call } from "./api.js";
import { button, capitalised, element, option, rounded, spoken } from "./dom.js";

/** The share of girls among newborns, at 105 boys to 100 girls. */
const DAUGHTERS = 0.488;
const OLDEST = 130;
const PATTERN = "shares of all births, by group";

/** The reader's options that a warning can invite, with their values where they are few. */
const INVITED = { start: [], end: [], encoding: [], age_column: [], decimal: ["point", "comma"], missing: ["zero", "interpolate"] };

export const TABLE_RANGES = {
  mortality_scale: [0.25, 3],
  fertility_scale: [0.25, 2],
  total_fertility: [0.5, 8],
  mean_age_at_birth: [20, 40],
  share_of_daughters: [0.4, 0.6],
};

const SLOTS = {
  death_rates: {
    title: "Death rates of women",
    lacking: "Until then, an invented schedule with a life expectancy of 81 stands in.",
    units: {
      "rates (mx)": { holds: "rate", per: 1 },
      "rates per 1000": { holds: "rate", per: 1000 },
      "rates per 100 000": { holds: "rate", per: 100000 },
      "probabilities of dying (qx)": { holds: "probability", per: 1 },
      "probabilities per 1000": { holds: "probability", per: 1000 },
      "survivors (lx)": { holds: "survivors" },
    },
  },
  birth_rates: {
    title: "Birth rates by mother’s age",
    lacking: "Until then, an invented curve stands in, set by total_fertility and mean_age_at_birth.",
    units: {
      "births per woman per year": { per: 1 },
      "births per 1000 women per year": { per: 1000 },
      [PATTERN]: { per: 1 },
    },
    closed: true,
  },
  population: {
    title: "Women by age",
    lacking: "Optional. With it, the population is projected for 100 years.",
    always: { holds: "count" },
    closed: true,
  },
};

const widths = ({ age }) => age.slice(1).map((edge, n) => edge - age[n]);
const sum = (values) => values.reduce((total, value) => total + value, 0);
const isOpen = ({ age, values }) => age.length === values.length;

class Slot {
  constructor(name, changed) {
    Object.assign(this, { name, changed, turn: 0, questions: [] }, SLOTS[name]);
    this.input = element("input", { type: "file", "aria-label": this.title });
    this.input.onchange = () => this.take(this.input.files[0]);
    this.remove = button("Remove", () => ((this.input.value = ""), this.take()), { className: "quiet" });
    this.choices = element("div", { className: "choices" });
    this.report = element("div", { "aria-live": "polite" });
    const heading = element("div", { className: "heading" }, element("h3", {}, this.title), this.remove);
    this.node = element("div", { className: "slot", id: name }, heading, this.input, this.choices, this.report);
    this.node.ondragover = (event) => (event.preventDefault(), this.node.classList.add("over"));
    this.node.ondragleave = () => this.node.classList.remove("over");
    this.node.ondrop = (event) => {
      event.preventDefault();
      this.node.classList.remove("over");
      if (event.dataTransfer.files.length) this.take((this.input.files = event.dataTransfer.files)[0]);
    };
    this.show([["aside", this.lacking]]);
  }

  /** Whether there is a file that gives no table yet. */
  get unsettled() {
    return !!this.file && !this.table;
  }

  take(file) {
    Object.assign(this, { file, questions: [], unit: "", level: "" });
    this.read();
  }

  async read() {
    const turn = ++this.turn;
    this.table = null;
    let lines = [["aside", this.lacking]];
    if (this.file) {
      this.report.replaceChildren(element("p", { className: "aside" }, "Reading…"));
      const answer = await this.send().catch((problem) => problem);
      if (turn !== this.turn) return;
      lines = answer instanceof Error ? this.refused(answer) : this.accept(answer);
    }
    this.show(lines);
    this.changed();
  }

  async send() {
    const query = new URLSearchParams({ ...this.always, ...this.units?.[this.unit] });
    for (const { parameter, value } of this.questions.filter(({ value }) => value)) {
      query[parameter === "where" ? "append" : "set"](parameter, value);
    }
    const headers = { "Content-Type": "application/octet-stream" };
    return (await call(`v1/tables?${query}`, { method: "POST", headers, body: this.file })).json();
  }

  refused(problem) {
    const choices = problem.choices ?? [];
    for (const choice of choices) {
      const asked = this.questions.find(({ parameter, label }) => parameter === choice.parameter && label === choice.label);
      if (!asked) this.questions.push({ ...choice, value: "" });
      else Object.assign(asked, choice, { value: "" });
    }
    const plain = ({ parameter, values }) => ["column", "where", "sheet"].includes(parameter) && values.length;
    if (choices.length && choices.every(plain)) return [["notice", "The file holds several series. Choose one."]];
    return (problem.errors ?? [{ detail: problem.message }]).map(({ detail }) => ["problem", detail]);
  }

  accept({ table, warnings }) {
    if (!table.age || Array.isArray(table.values[0])) return [["problem", "This needs a table by age alone."]];
    // Rates that are out by a factor of 1000 give a λ as readily as any, so none is shown until this is settled.
    const doubt = !this.unit && this.units && warnings.find(({ pointer }) => pointer === "/per");
    if (doubt) return [["warning", `${doubt.detail.split(". ")[0]}. Say above what the values are.`]];
    if (this.closed && isOpen(table)) {
      table.age.push(table.age.at(-1) + (widths(table).at(-1) ?? 1));
      // What the reader says of an open group is no longer true.
      warnings = warnings.filter(({ pointer }) => pointer !== "/end");
      if (table.values.at(-1)) {
        warnings.push({ pointer: "/end", detail: `The last group was taken to end at age ${table.age.at(-1)}.` });
      }
    }
    for (const parameter of warnings.map(({ pointer }) => pointer.slice(1))) {
      if (Object.hasOwn(INVITED, parameter) && !this.questions.some((asked) => asked.parameter === parameter)) {
        this.questions.push({ parameter, label: parameter, values: INVITED[parameter], value: "" });
      }
    }
    const span = `${table.values.length} groups, ages ${table.age[0]} to ${table.age.at(-1)}${isOpen(table) ? "+" : ""}`;
    let total = "";
    if (this.unit === PATTERN) {
      if (!(this.level > 0 && isFinite(this.level))) {
        return [["notice", "Shares give only the timing of births. Enter the children per woman, such as 2.1."]];
      }
      const all = sum(table.values) || 1;
      table.values = widths(table).map((width, n) => Number((table.values[n] / all / width).toPrecision(12)));
    } else if (this.name === "birth_rates") {
      total = `; total fertility ${rounded(sum(widths(table).map((width, n) => width * table.values[n])), 3)}`;
    } else if (this.name === "population") {
      total = `; ${rounded(sum(table.values), 6)} in all`;
    }
    this.table = table;
    return [["read", `Read ${span}${total}.`], ...warnings.map(({ detail }) => ["warning", detail])];
  }

  question(question) {
    const { parameter, label, values } = question;
    const shown = (value) => (parameter === "where" ? value.slice(label.length + 1) : value);
    const input = values.length
      ? element("select", {}, option("", "Choose…"), ...values.map((value) => option(value, shown(value))))
      : element("input", { type: "text", placeholder: this.table ? "optional" : "" });
    Object.assign(input, { value: question.value, name: label });
    input.onchange = () => {
      question.value = input.value;
      // Another sheet has other columns and rows.
      if (parameter === "sheet") this.questions = [question];
      this.read();
    };
    return element("label", { className: "row" }, capitalised(spoken(label)), input);
  }

  show(lines) {
    const rows = this.questions.map((question) => this.question(question));
    if (this.file && this.units) {
      const units = Object.keys(this.units).map((unit) => option(unit));
      const select = element("select", { name: "unit" }, option("", "as the file says"), ...units);
      select.value = this.unit;
      select.onchange = () => ((this.unit = select.value), this.read());
      rows.push(element("label", { className: "row" }, "Values are", select));
    }
    if (this.file && this.unit === PATTERN) {
      const box = element("input", { type: "text", name: "level", inputMode: "decimal", value: this.level });
      box.onchange = () => ((this.level = box.value.replace(",", ".")), this.read());
      rows.push(element("label", { className: "row" }, "Total fertility", box));
    }
    const focused = this.choices.contains(document.activeElement) && document.activeElement.name;
    this.choices.replaceChildren(...rows);
    [...this.choices.querySelectorAll("[name]")].find(({ name }) => name === focused)?.focus();
    this.report.replaceChildren(...lines.map(([className, text]) => element("p", { className }, text)));
    this.remove.hidden = !this.file && !this.table;
  }
}

export class Uploads {
  constructor(holder, changed) {
    this.slots = Object.keys(SLOTS).map((name) => new Slot(name, () => changed(this.study())));
    holder.append(...this.slots.map((slot) => slot.node));
  }

  /** Takes the tables of a study that came in a link. */
  adopt(study) {
    const { death_rates, birth_rates, birth_timing } = study?.model.definitions ?? {};
    [death_rates, birth_rates ?? birth_timing, study?.simulate?.initial?.density].forEach((table, n) => {
      const slot = this.slots[n];
      slot.turn++;
      slot.input.value = "";
      Object.assign(slot, { file: null, questions: [], unit: table === birth_timing ? PATTERN : "" });
      slot.level = study?.model.parameters?.total_fertility;
      slot.table = Array.isArray(table?.age) && Array.isArray(table.values) ? table : null;
      slot.show([slot.table ? ["read", "The table came with the link."] : ["aside", slot.lacking]]);
    });
  }

  /** What λ rests on that did not come from a file. */
  get standIn() {
    const [deaths, births] = this.slots;
    if (!deaths.table) return "Mortality is invented.";
    return births.table ? "" : "Fertility is invented.";
  }

  study() {
    const [deaths, births, population] = this.slots.map((slot) => slot.table);
    if ((!deaths && !births) || this.slots.slice(0, 2).some((slot) => slot.unsettled)) return null;
    const definitions = { death_rates: deaths ?? "0.003*exp(-age) + 0.0002 + 0.000015*exp(0.1*age)" };
    let parameters = { total_fertility: 2.1 };
    let fertility = "share_of_daughters*total_fertility*birth_timing";
    if (!births) {
      parameters.mean_age_at_birth = 30;
      definitions.birth_timing = "exp(-((age - mean_age_at_birth)/5.5)^2/2)/(5.5*sqrt(2*pi))";
    } else if (this.slots[1].unit === PATTERN) {
      parameters.total_fertility = Number(this.slots[1].level);
      definitions.birth_timing = births;
    } else {
      parameters = { fertility_scale: 1 };
      definitions.birth_rates = births;
      fertility = "share_of_daughters*fertility_scale*birth_rates";
    }
    Object.assign(parameters, { mortality_scale: 1, share_of_daughters: DAUGHTERS });
    const model = { kind: "one_sex", parameters, mortality: "mortality_scale*death_rates", fertility, definitions };
    if (deaths && !isOpen(deaths)) model.max_age = deaths.age.at(-1);
    else if (population || deaths?.values.at(-1) === 0) model.max_age = Math.max(OLDEST, (deaths?.age.at(-1) ?? 0) + 1);
    const study = { model, growth: { sensitivities: true, profiles: { age: 5 } } };
    if (population) {
      const times = Array.from({ length: 21 }, (_, n) => 5 * n);
      study.simulate = { initial: { density: population }, times, profiles: { age: 5 } };
    }
    return study;
  }
}
