// One labelled form control for an option. Each has its `element`, and `show(value, offers)`.

import { fill, html, newId } from "./dom.js";

const FORMULA = "\u0000formula";
const PAUSE = 700; // ms without a key, after which what was typed counts

export function labelled(label, input, help = "") {
  const hint = html("small", { id: newId() }, help);
  input.id = newId();
  input.setAttribute("aria-describedby", hint.id);
  return { hint, element: html("div", { class: "field" }, html("label", { for: input.id }, label), input, hint) };
}

/** What the user is typing is never overwritten. */
function typed(onText, placeholder = "") {
  const input = html("input", { type: "text", placeholder, spellcheck: "false", autocomplete: "off", autocapitalize: "off" });
  let timer;
  const commit = () => {
    timer = clearTimeout(timer);
    onText(input.value.trim());
  };
  input.addEventListener("change", commit);
  input.addEventListener("input", () => {
    clearTimeout(timer);
    timer = setTimeout(commit, PAUSE);
  });
  return { input, show: (text) => timer || (document.activeElement === input && input.value.trim()) || (input.value = text) };
}

function text(control, set) {
  const split = (value) => value.split(",").map((each) => each.trim()).filter(Boolean);
  const box = typed((value) => set(control.repeats ? split(value) : value));
  return {
    ...labelled(control.label, box.input, control.help),
    show(value = [], { example } = {}) {
      box.show([value].flat().join(", "));
      box.input.placeholder = example ?? (control.example ? `e.g. ${control.example}` : control.default);
    },
  };
}

function toggle(control, set) {
  const input = html("input", { type: "checkbox", onchange: () => set(input.checked ? "True" : "") });
  const { element } = labelled(control.label, input, control.help);
  element.classList.add("toggle");
  return { element, show: (value) => (input.checked = Boolean(value)) };
}

const option = ({ value, label }) => html("option", { value }, label);
const asChoices = (names) => names.map((value) => ({ value, label: value }));

function menu(control, set) {
  const select = html("select", { onchange: () => set(select.value) });
  const field = labelled(control.label, select, control.help);
  let listed;
  field.show = (value = control.default, { names = [] } = {}) => {
    const choices = [...control.choices, ...asChoices(names)];
    if (value && !choices.some((each) => each.value === value)) choices.push(...asChoices([value]));
    field.element.hidden = !choices.length;
    if (listed !== (listed = JSON.stringify(choices))) {
      fill(select, !control.default && option({ value: "", label: control.unset }), choices.map(option));
    }
    select.value = value;
  };
  return field;
}

function several(control, set) {
  const list = html("div", { class: "boxes" });
  const onchange = () => set([...list.querySelectorAll(":checked")].map((each) => each.value));
  const element = html("fieldset", { class: "field", onchange }, html("legend", {}, control.label), list);
  let listed;
  return {
    element,
    show(chosen, { names = [], usual = [] } = {}) {
      const values = chosen ?? usual;
      const every = [...new Set([...names, ...values])];
      element.hidden = !every.length;
      if (listed !== (listed = JSON.stringify(every))) {
        fill(list, every.map((value) => html("label", { class: "switch" }, html("input", { type: "checkbox", value }), value)));
      }
      for (const box of list.querySelectorAll("input")) box.checked = values.includes(box.value);
    },
  };
}

/** A menu of the models by family, and a box for a formula of the user's own. */
function model(control, set) {
  const families = [...new Set(control.choices.map((each) => each.family))];
  const group = (label) => html("optgroup", { label }, control.choices.filter((each) => each.family === label).map(option));
  const select = html("select", {}, families.map(group), option({ value: FORMULA, label: "Your own formula…" }));
  const named = labelled(control.label, select);
  const box = typed((value) => value && set(value), "e.g. a*(1 - exp(-b*t))");
  const formula = labelled("Formula in t", box.input);
  select.addEventListener("change", () => {
    formula.element.hidden = select.value !== FORMULA;
    named.hint.textContent = "";
    const value = formula.element.hidden ? select.value : box.input.value.trim();
    if (value) set(value);
  });
  return {
    element: html("div", {}, named.element, formula.element),
    show(value = control.default) {
      const known = control.choices.find((each) => each.value === value);
      select.value = known ? value : FORMULA;
      named.hint.textContent = known?.help ?? "";
      formula.element.hidden = Boolean(known);
      if (!known) box.show(value);
    },
  };
}

export function field(control, set) {
  if (control.name === "model") return model(control, set);
  if (control.switch) return toggle(control, set);
  if (control.source && control.repeats) return several(control, set);
  return (control.source || control.choices.length ? menu : text)(control, set);
}
