// Prints tests/samples/ompl-reeds-shepp.json: random poses, and the length of OMPL's Reeds-Shepp curve to each.

#include <ompl/base/ScopedState.h>
#include <ompl/base/spaces/ReedsSheppStateSpace.h>

#include <cstdio>

int main() {
    ompl::RNG::setSeed(1);
    ompl::RNG rng;
    auto space = std::make_shared<ompl::base::ReedsSheppStateSpace>(1.0);
    ompl::base::ScopedState<> start(space), end(space);
    start = std::vector<double>{0, 0, 0};
    for (int row = 0; row < 400; ++row) {
        int reach = row % 2 ? 150 : 500;  // hundredths: the words with four arcs are short
        end = std::vector<double>{rng.uniformInt(-reach, reach) / 100.0, rng.uniformInt(-reach, reach) / 100.0,
                                  rng.uniformInt(-314, 314) / 100.0};
        std::printf("%s[%g, %g, %g, %.7f]", row ? ",\n" : "[", end[0], end[1], end[2], space->distance(start(), end()));
    }
    std::puts("]");
}
