"""What report.html says, section by section."""

from collections.abc import Iterator, Mapping, Sequence
from xml.etree.ElementTree import Element

from sale_mac.transport.transport import DROP_REASONS
from sale_mac.version import __version__
from sale_sim.report.markup import document, picture, table, tag
from sale_sim.report.measures import Estimate
from sale_sim.report.pictures import MOST_SERIES
from sale_sim.report.trust import absent_runs, problems, status
from sale_sim.report.variants import HEADLINE, Variant, figure, in_shown_unit, mean_links

_PLACES = {
    "hosts": "on the testbed's hosts",
    "local": "as flowgraphs on one computer, with no radios",
    "sim": "in the simulator",
}
_CAPTIONS = {
    "comparison": "Means over the repeats, with 95% intervals.",
    "flows": "Each flow's goodput and delay: means over the repeats, with 95% intervals.",
    "delays": "The distribution of delay, over all flows and repeats.",
    "map_and_rim": "Each node's medium access probability (MAP) and radio intensity metric (RIM), "
    "in the first whole run of each variant. SALE holds its leaders' RIM at the dotted line.",
    "links": "The links, as means over all whole runs. A blank is a sender that was never heard.",
    "prediction": "A point for each flow. One on the diagonal was measured as it was predicted.",
}
_WITH_A_SERIES_EACH = ("flows", "delays", "map_and_rim", "prediction")
_NONE = "–"


def render_page(title: str, variants: Sequence[Variant], svgs: Mapping[str, bytes]) -> str:
    def shown(name: str) -> list[Element]:
        is_cut = name in _WITH_A_SERIES_EACH and len(variants) > MOST_SERIES
        caption = _CAPTIONS[name] + f" Only the first {MOST_SERIES} variants are drawn." * is_cut
        return [picture(svgs[name], caption)] if name in svgs else []

    sections = {
        ("comparison", "Comparison"): [*shown("comparison"), *_comparison(variants)],
        ("flows", "Flows"): [*shown("flows"), *shown("delays"), _flows(variants)],
        ("map-and-rim", "MAP and RIM"): shown("map_and_rim"),
        ("links", "Links as measured"): [*shown("links"), _links(variants)],
        ("prediction", "The simulator's prediction"): [*shown("prediction"), *_predicted(variants)],
        ("runs", "Runs"): list(_runs(variants)),
    }
    body = [
        tag("section", tag("h2", heading), *content, id=anchor)
        for (anchor, heading), content in sections.items()
    ]
    footer = f"Made by gr-sale {__version__}. The folder of this page has its tables as CSV files, "
    footer += "and figures/ has each figure as PDF and SVG."
    return document(title, [_setting(variants), _verdict(variants), *body, tag("p", footer)])


def show(name: str, value: Estimate | float | None) -> str:
    """A figure in the unit of its heading, to three digits or more, with any interval."""
    if value is None:
        return _NONE
    mean, margin = (value.mean, value.margin) if isinstance(value, Estimate) else (value, None)
    mean = in_shown_unit(name, mean)
    digits = sum(mean < limit for limit in (100, 10, 1.0005))
    interval = "" if margin is None else f" ± {in_shown_unit(name, margin):.{digits}f}"
    return f"{mean:.{digits}f}{interval}"


def _setting(variants: Sequence[Variant]) -> Element:
    script, runs = variants[0].script, [run for each in variants for run in each.runs]
    logs = [log for run in runs for log in run.nodes.values()]
    text = f"Nodes: {len(script.nodes)}. Flows: {len(script.flows)}. Variants: {len(variants)}. "
    text += f"Runs: {len(runs)}, of {script.seconds:g} s each, {_PLACES[script.on]}."
    if radios := sorted({str(log.config.get("radio")) for log in logs if script.on == "hosts"}):
        text += f" Radio: {', '.join(radios)}."
    return tag("p", text + (f" Begun {min(log.started for log in logs)[:19]} UTC." if logs else ""))


def _verdict(variants: Sequence[Variant]) -> Element:
    runs = [run for variant in variants for run in variant.runs]
    statuses, absent = [status(run) for run in runs], absent_runs(runs)
    if set(statuses) == {"ok"}:
        text = f"Every run passed its checks. {absent}"
        return tag("p", text, class_="unsound" if absent else "sound", id="verdict")
    failed, doubtful = statuses.count("failed"), statuses.count("doubtful")
    text = f"{failed + doubtful} of {len(statuses)} runs cannot be trusted. "
    details = f"Failed, and left out of the means: {failed}. " if failed else ""
    details += f"Doubtful, but counted in the means: {doubtful}. " if doubtful else ""
    link = tag("a", "See why.", href="#runs")
    return tag(
        "p", tag("strong", text), details, f"{absent} ", link, class_="unsound", id="verdict"
    )


def _comparison(variants: Sequence[Variant]) -> Iterator[Element]:
    def cells(variant: Variant) -> list[str]:
        doubtful = sum(status(run) == "doubtful" for run in variant.runs)
        runs = f"{len(variant.measures)}" + f" ({doubtful} doubtful)" * bool(doubtful)
        totals = [each.total for each in variant.measures.values()]
        offered = sum(total.offered for total in totals)
        share = f"{sum(total.delivered for total in totals) / offered:.1%}" if offered else _NONE
        return [variant.label, runs, *(show(name, variant.mean(name)) for name in HEADLINE), share]

    yield table(["Variant", "Runs", *HEADLINE.values(), "Delivered"], map(cells, variants))
    yield tag(
        "p",
        "Goodput counts the payload bits of all flows. Delay is one-way, includes the wait in the "
        "queue, and is of the payloads that were delivered. Fairness compares the flows' goodputs, "
        "and is 1 if they are equal. An interval is Student's, at 95%, and needs two repeats.",
    )


def _flow_name(variant: Variant, index: int) -> str:
    flow = variant.script.flows[index]
    rate = "" if flow.rate is None else f", {flow.rate:g}/s"
    return f"{flow.source} to {flow.to} ({flow.arrivals}{rate}, {flow.payload_bytes} B)"


def _flows(variants: Sequence[Variant]) -> Element:
    def cells(variant: Variant, index: int) -> list[object]:
        sent = [run.nodes[run.script.flows[index].source].sent[index] for run in variant.whole_runs]
        causes = {
            reason.removeprefix("dropped_").replace("_", " "): sum(each[reason] for each in sent)
            for reason in DROP_REASONS
        }
        dropped = [f"{n / len(sent):.0f} {cause}" for cause, n in causes.items() if n]
        counts = (variant.mean(name, index) for name in ("offered", "delivered"))
        return [
            f"{variant.label}: {_flow_name(variant, index)}",
            *(f"{count.mean:.0f}" if count else _NONE for count in counts),
            ", ".join(dropped) or (0 if sent else _NONE),
            *(show(name, variant.mean(name, index)) for name in names),
        ]

    names = [name for name in HEADLINE if name != "fairness"]
    rows = (cells(each, index) for each in variants for index in range(len(each.script.flows)))
    return table(
        ["Flow", "Offered", "Delivered", "Dropped", *map(HEADLINE.__getitem__, names)], rows
    )


def _links(variants: Sequence[Variant]) -> Element:
    links = mean_links([run for variant in variants for run in variant.whole_runs])
    rows = (
        [f"{one} to {other}", f"{pdr:.2f}", _NONE if snr_db is None else f"{snr_db:.1f}", packets]
        for (one, other), (pdr, snr_db, packets) in links.items()
    )
    return table(["Link", "Delivery ratio with no collision", "SNR (dB)", "Packets heard"], rows)


def _predicted(variants: Sequence[Variant]) -> Iterator[Element]:
    names, rows = ("goodput_bps", "delay_median_ms"), []
    for variant in variants:
        if predicted := variant.prediction:
            for flow in (None, *range(len(predicted.flows))):
                pairs = ((variant.mean(x, flow), figure(predicted, x, flow)) for x in names)
                cells = [show(x, y) for x, pair in zip(names, pairs, strict=True) for y in pair]
                subject = "all flows" if flow is None else _flow_name(variant, flow)
                rows.append([f"{variant.label}: {subject}", *cells])
    if rows:
        text = "The simulator ran each variant's flows once, on the links that its nodes measured. "
        yield tag("p", text + "It knows nothing of signals that no node could decode.")
        if short := [
            x.predicted_seconds for x in variants if 0 < x.predicted_seconds < x.script.seconds
        ]:
            text = f"To save time, runs and flows were shortened, down to {min(short):.3g} s. "
            yield tag("p", text + "sale report --predict-all simulates them whole.")
        headings = (f"{HEADLINE[x]}, {kind}" for x in names for kind in ("measured", "predicted"))
        yield table(["Flow", *headings], rows)
    for reason in dict.fromkeys(each.why_unpredicted for each in variants if not each.prediction):
        labels = [each.label for each in variants if each.why_unpredicted == reason]
        which = "" if len(labels) == len(variants) else f" for {'; '.join(labels)}"
        yield tag("p", f"There is no prediction{which}: {reason}.")


def _runs(variants: Sequence[Variant]) -> Iterator[Element]:
    runs = sorted(
        ((run, variant) for variant in variants for run in variant.runs),
        key=lambda pair: pair[0].script.number,
    )
    rows, troubles = [], []
    for run, variant in runs:
        name, repeat = run.script.title, run.script.repeat
        if found := problems(run):
            troubles.append(tag("li", tag("strong", f"{name}: {status(run)}. "), " ".join(found)))
        measures = variant.measures.get(repeat)
        began = min((log.started[:19] for log in run.nodes.values()), default=_NONE)
        figures = (show(each, measures and figure(measures, each)) for each in HEADLINE)
        rows.append([name, began, status(run), *figures])
    if troubles:
        yield tag("ul", *troubles)
    yield table(["Run", "Begun (UTC)", "Status", *HEADLINE.values()], rows)
