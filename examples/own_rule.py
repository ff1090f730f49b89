"""Plans with a rule of your own: the oncoming lane matters more than the sidewalk, so the car mounts the kerb."""

import mvrrt

scenario = mvrrt.load_scenario("overtake")
keep_out = mvrrt.Rule("G !(*, ll)", priority=0, name="keep out of the left lane")
plan = mvrrt.plan(scenario, rules=[keep_out, *scenario.rules], iterations=5000)

print(f"{plan.path.length:.1f} m in {plan.duration:.1f} s")
for broken in plan.violations:
    print(f"breaks '{broken.rule.title}' from {broken.begins:.1f} s to {broken.ends:.1f} s")
