for (const stepper of document.querySelectorAll(".stepper")) {
  const steps = [...stepper.querySelectorAll("li")];
  const cycleStart = steps.findIndex((step) => step.classList.contains("cycle"));
  let current = 0;
  const show = (index) => {
    current = Math.max(index, 0);
    if (current >= steps.length) current = cycleStart < 0 ? steps.length - 1 : cycleStart;
    steps.forEach((step, at) => step.classList.toggle("current", at === current));
    for (const frame of stepper.querySelectorAll("[data-frame]")) {
      frame.style.display = Number(frame.dataset.frame) === current ? "" : "none";
    }
    const list = steps[current].parentElement;
    list.scrollTop = steps[current].offsetTop - list.clientHeight / 2;
  };
  stepper.querySelector(".back").onclick = () => show(current - 1);
  stepper.querySelector(".next").onclick = () => show(current + 1);
  steps.forEach((step, at) => (step.onclick = () => show(at)));
  show(Math.max(cycleStart, 0));
}
