// Shows only the fields that suit the choices made so far. The pages work without it.
for (const each of document.querySelectorAll(".without-script")) each.hidden = true;

const kind = document.querySelector("select[name=type], select[name=rule]");
function showSuitableFields() {
  for (const part of document.querySelectorAll("[data-for]")) {
    part.hidden = !part.dataset.for.split(" ").includes(kind.value);
  }
}
if (kind) {
  kind.addEventListener("change", showSuitableFields);
  showSuitableFields();
}

// The server draws the fields of a condition, as it does for the button that this stands in for.
const when = document.querySelector("select[name=when]");
when?.addEventListener("change", async () => {
  const chosen = when.value;
  const body = new FormData(when.form);
  body.set("redraw", "when");
  const fields = document.getElementById("condition");
  fields.replaceChildren();
  try {
    const response = await fetch(location.href, { method: "POST", body });
    const page = new DOMParser().parseFromString(await response.text(), "text/html");
    if (when.value === chosen) fields.replaceChildren(...page.getElementById("condition").children);
    hideNeedlessAnswer();
  } catch {
    document.querySelector("#when .without-script").hidden = false;
  }
});

function hideNeedlessAnswer() {
  const [comparison, answer] = document.querySelectorAll("#condition .field");
  if (answer) answer.hidden = ["answered", "blank"].includes(comparison.querySelector("select").value);
}
document.getElementById("condition")?.addEventListener("change", hideNeedlessAnswer);
hideNeedlessAnswer();
