"""Random circuits, as the tables of a model file.

`shape` draws all that decides the generated code, and `numbers` the values and wiring, which do not.
"""

from dataclasses import dataclass
from random import Random

RATE = 10_000
#: In no order, so that the file's order and the alphabet's differ.
POPULATION_NAMES = ["pyramid", "bushy", "Zeta", "a_cell", "a", "golgi"]
PROJECTION_NAMES = ["up", "c_line", "across", "return_path", "B1"]


@dataclass
class Dice:
    shape: Random
    numbers: Random
    noisy: bool
    format: int

    def chance(self, probability):
        return self.shape.random() < probability

    def one_of(self, *choices):
        return self.shape.choice(choices)

    def number(self, low, high):
        return repr(round(self.numbers.uniform(low, high), 6))

    def value_from(self, *choices):
        return self.numbers.choice(choices)


def drawn_circuit(seed, variant=0, *, noisy=False):
    """The variants of a seed have the same equations."""
    shape = Random(f"shape {seed}")
    dice = Dice(shape, Random(f"numbers {seed} {variant}"), noisy, shape.choice([2, 3, 3]))
    names = shape.sample(POPULATION_NAMES, dice.one_of(1, 2, 2, 3))
    if dice.chance(0.25):
        names.insert(shape.randrange(len(names) + 1), "nerve")
    populations = {name: {"per_channel": dice.one_of(1, 2, 3)} for name in names}
    for name in names:
        _draw_link(dice, name, populations)
    for name in names:
        _draw_population(dice, name, populations)
    projections = {}
    for name in shape.sample(PROJECTION_NAMES, dice.one_of(1, 2, 2, 3)):
        source = dice.one_of(*names) if projections else "nerve"
        projections[name] = _drawn_projection(dice, source, dice.one_of(*names), populations, projections)
    tree = {"format": dice.format, "seed": dice.numbers.randrange(1000)}
    if dice.format == 3 and dice.chance(0.3):
        tree["order"] = shape.sample([*names, *projections], 2)
    cochlea = {
        "sample_rate": f"{RATE}*Hz",
        "filterbank": "gammatone",
        "channels": dice.one_of(2, 3),
        "lowest_frequency": "500*Hz",
        "highest_frequency": "1*kHz",
    }
    nerve = {"levels": 2, "level_step_db": 30}
    return tree | {"cochlea": cochlea, "nerve": nerve, "populations": populations, "projections": projections}


def end_of_link(populations, name):
    """The population and variable that a chain of links to ``x`` arrives at."""
    source, variable = populations[name]["links"]["x"].partition("[")[0].split(".")
    return end_of_link(populations, source) if variable == "x" else (source, variable)


def _draw_link(dice, name, populations):
    others = [other for other in populations if other != name]
    if not others or dice.chance(0.45):
        return
    source = dice.one_of(*others)
    can_be_chained = "links" in populations[source] and end_of_link(populations, source)[0] != name
    variable = dice.one_of("v", "g", "g", "s", "s", "wave", *["x", "x", "x"] * can_be_chained)
    count = populations[source]["per_channel"]
    cell = dice.value_from("", f"[{count - 1}]", f"[(level + channel) % {count}]")
    populations[name]["links"] = {"x": f"{source}.{variable}{cell}"}


def _draw_population(dice, name, populations):
    population, has_link = populations[name], "links" in populations[name]
    # Brian2 cannot hold both shared subexpressions and others over a step.
    number, holds_shared = dice.number, dice.chance(0.25)
    held = " (constant over dt)" * (not holds_shared)
    drive = ["bias", "g", "total", "0.2*s", "0.2*wave"]
    own = dice.one_of(
        "0.5*v - g",
        "clip(g, 0, 0.4) + 100*dt/second",
        "sin(t/ms + i) + 1/N",
        "int(v > 0.47)*cf/kHz - level % 2",
        "exp(-abs(v)) + (channel - 1)//2",
        "tanh(g)*timestep(t, 2*ms)/20 + exprel(g - 1)",
    )
    equations = [
        "dg/dt = -g/tau_g : 1",
        "total : 1",
        f"s = {own} : 1{held * dice.chance(0.35)}",
        f"wave = cos(t/(3*ms)) : 1 (shared{', constant over dt' * holds_shared})",
    ]
    parameters = {
        "tau": dice.one_of(f"{number(2, 5)}*ms", f"{number(2, 4)}*ms*(1 + i/N)", f"{number(1.5, 3)}/cf + ms"),
        "tau_g": f"10**({dice.value_from(6, 7, 9)}/20)*ms",
        "bias": dice.one_of(
            number(0.7, 1.8), f"{number(0.7, 1.5)} + 0.21*(int(channel > 0) + int(level > 1))", "0.7 + rand()"
        ),
    }
    initial = {"v": dice.value_from(number(0, 0.9), "rand()", "0.3*bias", f"{number(0, 0.3)}*level")}
    if has_link:
        equations += ["x : 1 (linked)", f"y = 0.4*x - 0.1*g : 1{held * dice.chance(0.25)}"]
        drive.append(dice.one_of("0.3*x", "y"))
    if name == "nerve" or dice.chance(0.15):
        drive.append("clip(filtered/(0.01*pascal), 0, 3)")
    if has_link and end_of_link(populations, name)[1] == "v" and dice.value_from(True, False):
        initial["g"] = "0.3*x"
    elif dice.value_from(True, False):
        initial["g"] = "0.2*v"

    population |= {
        "every": dice.one_of(1, 1, 1, 2, 3, 4),
        "method": dice.one_of("euler", "euler", "rk2", "rk4"),
    }
    noise = _draw_noise(dice, population, equations, drive, holds_shared) if dice.noisy else ""
    _draw_spiking(dice, name, populations, parameters)
    is_guarded = "refractory" in population and dice.chance(0.5)
    equations.append(f"dv/dt = ({' + '.join(drive)} - v)/tau{noise} : 1{' (unless refractory)' * is_guarded}")
    if dice.format == 3 and dice.chance(0.3):
        population["events"] = {"high": f"v > {dice.one_of(0.71, 0.83)}"}
        population["run_on_event"] = {"high": "g -= 0.013"} if dice.chance(0.7) else {}
    population |= {"equations": "\n".join(equations), "parameters": parameters, "initial": initial}


def _draw_noise(dice, population, equations, drive, holds_shared):
    """Returns what is added to the slope of the potential."""
    draw = dice.one_of("xi", *["shared"] if holds_shared else ["randn()", "rand()", "0.3*poisson(2)"])
    if draw == "xi":
        population["method"] = dice.one_of("euler", "heun")
        return " + 0.3*xi*tau**-0.5"
    flags = "shared, constant over dt" if draw == "shared" else "constant over dt"
    equations.append(f"z = {'randn()' if draw == 'shared' else draw} : 1 ({flags})")
    drive.append("z")
    return ""


def _draw_spiking(dice, name, populations, parameters):
    population = populations[name]
    population["threshold"] = dice.one_of("v > 1", "v > 1", "v + 0.1*s > 0.97", "v > 1 and t > 2.05*ms")
    resets = [dice.one_of("v = 0", "v -= 0.9", "v = 0.1*s", *["v = 0.3*rand()"] * dice.noisy)]
    resets += ["g -= 0.11"] * dice.chance(0.3)
    if "links" in population and end_of_link(populations, name)[1] == "g" and dice.chance(0.4):
        resets.append("x -= 0.23*x + 0.07")
    population["reset"] = "\n".join(resets)
    refractory = dice.one_of("", "", "dead_time", "dead_time*level", "v > 0.05 and t - lastspike < 2.05*ms")
    if refractory:
        population["refractory"] = refractory
    if "dead_time" in refractory:
        parameters["dead_time"] = f"{dice.number(0.3, 2)}*ms"


def _drawn_projection(dice, source, target, populations, earlier):
    """What a spike adds is bounded, so that no loop runs away."""
    number, cells = dice.number, populations.get(source, {})
    projection = {
        "source": source,
        "target": target,
        "connect": dice.value_from(
            "True",
            "channel_pre == channel_post",
            "i != j",
            "abs(channel_pre - channel_post) <= 1 and level_pre >= level_post",
            "cf_pre > cf_post or (i + j) % 3 == 0",
            "not level_post == 2",
        ),
        "parameters": {"weight": dice.one_of(number(-0.2, 0.4), f"{number(0.1, 0.3)}*cf_pre/cf_post")},
        "initial": {
            "w": dice.value_from(
                "weight", "weight*(1 + j)/N_incoming", "0.4*rand()", "0.2*v_post + dt/second"
            )
        },
        "method": dice.one_of("euler", "rk2"),
    }
    if dice.value_from(True, False, False):
        projection["probability"] = dice.value_from("0.6", "0.9 - 0.2*channel_post")
    equations, amounts = (
        ["w : 1", "used = w + 0.1*weight : 1"],
        ["w", "used", "w/N_incoming", "w*tanh(1 - v_post)"],
    )
    amounts += ["w*level_pre", "w*(1 + i)/(1 + j)", "w/N_outgoing + 1/N", "w*(1 + dt/ms)*cos(t/(9*ms))"]
    amounts += ["w*tanh(s_pre)", "w*tanh(1 + g_pre)"] * bool(cells) + [
        "w*tanh(x_pre)",
        "w*sin(y_pre)",
        "w*clip(x_pre, -1, 1)",
    ] * ("links" in cells)
    amounts += ["w*cos(x_post)", "w + 0.1*tanh(y_post)"] * ("links" in populations[target])
    amounts += ["w*int(rand() < 0.5)", "w*randn()", "w*poisson(1.5)"] * 2 * dice.noisy
    on_pre, on_post = [f"{dice.one_of('g_post', 'g_post', 'v_post')} += {dice.one_of(*amounts)}"], []
    if dice.chance(0.3):  # its tau is not that of the cells
        projection["parameters"]["tau"] = f"{number(2, 9)}*ms"
        equations += [f"d{trace}/dt = -{trace}/tau : 1 (event-driven)" for trace in ("apre", "apost")]
        on_pre += ["apre += 0.03", "w = clip(w + apost, -1, 1)"]
        on_post += ["apost -= 0.04", "w = clip(w + apre, -1, 1)"]
    if dice.chance(0.25):
        equations.append("dq/dt = (v_post - q)/(4*ms) : 1 (clock-driven)")
        on_pre.append("g_post += 0.1*tanh(q)\nq *= 0.7")
    # No synapse writes to one variable under two names: which write is lost, Brian2 leaves open.
    if cells and source != target and dice.chance(0.15):
        on_pre.append("g_pre -= 0.017")
    pool = end_of_link(populations, source) if "links" in cells else (target, "")
    if pool[0] != target and pool[1] == "g" and dice.chance(0.5):
        on_pre.append("x_pre += 0.019")
    _draw_sum(dice, projection, equations, populations, earlier)
    projection |= {
        "equations": "\n".join(equations),
        "on_pre": "\n".join(on_pre),
        "on_post": "\n".join(on_post),
    }
    _draw_pathways(dice, projection, cells, populations[target])
    return projection


def _draw_sum(dice, projection, equations, populations, earlier):
    ends = {"pre": projection["source"], "post": projection["target"]}
    side = dice.one_of("post", "post", "pre")
    summed = {
        each[key]
        for each in earlier.values()
        for key, name in (("source", "total_pre"), ("target", "total_post"))
        if name in each["equations"]
    }
    if ends["pre"] in populations and ends[side] not in summed and dice.chance(0.5):
        terms = [
            "0.1*w*(v_pre - v_post)",
            "0.2*w*s_pre",
            *["0.1*w*y_pre"] * ("links" in populations[ends["pre"]]),
        ]
        equations.append(f"total_{side} = {dice.one_of(*terms)} : 1 (summed)")


def _draw_pathways(dice, projection, source, target):
    def delay():
        short = dice.number(0.1, 3)
        return dice.value_from("0*ms", f"{short}*ms", f"{short}*ms*level_post", f"{short}*ms + 0.9/cf_pre")

    if dice.format == 2 or dice.chance(0.55):
        projection["delay"] = delay()
        return
    projection["on_pre"] = {
        "swift": projection["on_pre"],
        "late": dice.one_of("w *= 0.97", "g_post -= 0.3*w"),
    }
    projection["delay"] = {"swift": delay(), "late": delay()}
    if "events" in source:
        projection["on_event"] = {"late": "high"}
    if dice.chance(0.5):
        projection["on_post"] = {"back": projection["on_post"] or "w += 0.011"}
        projection["delay"]["back"] = delay()
        if "events" in target:
            projection["on_event"] = projection.get("on_event", {}) | {"back": "high"}
