// OMPL's RRT* on a world read from standard input.
// Usage: rrtstar SEED RANGE REWIRE_FACTOR SECONDS...
// At each of the times it prints a line with the best path so far, as curvatures and lengths.

#include <ompl/base/OptimizationObjective.h>
#include <ompl/base/goals/GoalSampleableRegion.h>
#include <ompl/base/spaces/DubinsStateSpace.h>
#include <ompl/geometric/PathGeometric.h>
#include <ompl/geometric/planners/rrt/RRTstar.h>
#include <setjmp.h>

#include <chrono>
#include <iostream>

#include "world.hpp"

namespace ob = ompl::base;
namespace og = ompl::geometric;
using State = ob::SE2StateSpace::StateType;

constexpr double STEP = 0.1;  // m between the poses of an edge that are checked and priced
static World world;

// OMPL 1.5 asserts on some nearly degenerate Dubins pairs. This takes the assertion's place, so that the run goes on.
static jmp_buf before_dubins;
static bool in_dubins = false;
extern "C" void __assert_fail(const char *, const char *, unsigned, const char *) noexcept {
    if (in_dubins) _longjmp(before_dubins, 1);
    std::abort();
}

static Pose pose_of(const ob::State *state) {
    return {{state->as<State>()->getX(), state->as<State>()->getY()}, std::polar(1.0, state->as<State>()->getYaw())};
}

static void put(ob::State *state, Point at, double heading) {
    state->as<State>()->setXY(at.real(), at.imag());
    state->as<State>()->setYaw(std::remainder(heading, 2 * M_PI));
}

struct Space : ob::DubinsStateSpace {
    ob::State *nudged = allocState();
    Space() : ob::DubinsStateSpace(world.radius) {}

    DubinsPath curve(const ob::State *from, const ob::State *to) const {
        const ob::State *volatile end = to;
        in_dubins = true;
        if (_setjmp(before_dubins)) {
            put(nudged, pose_of(end).at + Point(1e-6, 1e-6), end->as<State>()->getYaw() + 1e-6);
            end = nudged;
        }
        DubinsPath path = dubins(from, end);
        in_dubins = false;
        return path;
    }

    double distance(const ob::State *from, const ob::State *to) const override { return rho_ * curve(from, to).length(); }

    void interpolate(const ob::State *from, const ob::State *to, double t, ob::State *state) const override {
        ob::DubinsStateSpace::interpolate(from, curve(from, to), t, state);
    }

    static double turn(const DubinsPath &path, int piece) {
        return path.type_[piece] == DUBINS_LEFT ? 1 : path.type_[piece] == DUBINS_RIGHT ? -1 : 0;
    }

    // Visits each step's last pose and length until `visit` says stop. No trigonometry in the loop.
    template <typename Visit>
    bool walk(const ob::State *from, const ob::State *to, Visit visit) const {
        DubinsPath path = curve(from, to);
        Pose pose = pose_of(from);
        for (int piece = 0; piece < 3; ++piece) {
            int steps = std::ceil(rho_ * path.length_[piece] / STEP);
            double length = rho_ * path.length_[piece] / steps, angle = turn(path, piece) * length / rho_;
            Point rotation = std::polar(1.0, angle);
            Point chord = std::polar(angle == 0 ? length : length * std::sin(angle / 2) / (angle / 2), angle / 2);
            for (int step = 0; step < steps; ++step) {
                pose = {pose.at + pose.facing * chord, pose.facing * rotation};
                if (!visit(pose, length)) return false;
            }
        }
        return true;
    }
};
static std::shared_ptr<Space> space;

struct OnMap : ob::StateSampler {
    using ob::StateSampler::StateSampler;
    void sampleUniform(ob::State *state) override {
        Point at;
        do at = {rng_.uniformReal(world.low.real(), world.high.real()), rng_.uniformReal(world.low.imag(), world.high.imag())};
        while (!world.on_map(at));
        put(state, at, rng_.uniformReal(-M_PI, M_PI));
    }
    void sampleUniformNear(ob::State *state, const ob::State *, double) override { sampleUniform(state); }
    void sampleGaussian(ob::State *state, const ob::State *, double) override { sampleUniform(state); }
};

struct Motions : ob::MotionValidator {
    using ob::MotionValidator::MotionValidator;
    bool checkMotion(const ob::State *from, const ob::State *to) const override {
        return world.valid(pose_of(to)) && space->walk(from, to, [](const Pose &pose, double) { return world.valid(pose); });
    }
    bool checkMotion(const ob::State *from, const ob::State *to, std::pair<ob::State *, double> &) const override {
        return checkMotion(from, to);
    }
};

struct Price : ob::OptimizationObjective {
    using ob::OptimizationObjective::OptimizationObjective;
    bool isSymmetric() const override { return false; }
    ob::Cost stateCost(const ob::State *) const override { return ob::Cost(0); }
    ob::Cost motionCost(const ob::State *from, const ob::State *to) const override {
        static std::vector<Place> places;
        double price = 0;
        places.clear();
        for (const Road &road : world.roads) places.push_back(road.locate(pose_of(from).at));
        space->walk(from, to, [&](const Pose &pose, double length) {
            price += world.rate(pose) * length / world.speed;
            for (size_t road = 0; road < places.size(); ++road) {
                Place place = world.roads[road].locate(pose.at);
                price += world.toll(world.roads[road], places[road], place, pose.at);
                places[road] = place;
            }
            return true;
        });
        return ob::Cost(price);
    }
};

struct Goal : ob::GoalSampleableRegion {
    mutable ompl::RNG rng;
    explicit Goal(const ob::SpaceInformationPtr &information) : ob::GoalSampleableRegion(information) { setThreshold(1e-9); }
    unsigned maxSampleCount() const override { return 1u << 30; }
    double distanceGoal(const ob::State *state) const override {
        Pose pose = pose_of(state);
        double askew = std::abs(std::arg(pose.facing * std::conj(world.goal.facing)));
        return std::max(0.0, std::abs(pose.at - world.goal.at) - world.goal_radius) + std::max(0.0, askew - world.goal_tolerance);
    }
    void sampleGoal(ob::State *state) const override {
        Point at = world.goal.at + std::polar(world.goal_radius * std::sqrt(rng.uniform01()), rng.uniformReal(-M_PI, M_PI));
        put(state, at, std::arg(world.goal.facing) + world.goal_tolerance * rng.uniformReal(-1, 1));
    }
};

int main(int argc, char **argv) {
    ompl::msg::setLogLevel(ompl::msg::LOG_ERROR);
    ompl::RNG::setSeed(std::stoul(argv[1]) + 1);
    world = read_world(std::cin);
    space = std::make_shared<Space>();
    ob::RealVectorBounds bounds(2);
    bounds.low = {world.low.real(), world.low.imag()}, bounds.high = {world.high.real(), world.high.imag()};
    space->setBounds(bounds);
    space->setStateSamplerAllocator([](const ob::StateSpace *of) { return std::make_shared<OnMap>(of); });

    auto information = std::make_shared<ob::SpaceInformation>(space);
    information->setStateValidityChecker([](const ob::State *state) { return world.valid(pose_of(state)); });
    information->setMotionValidator(std::make_shared<Motions>(information));
    information->setup();

    auto problem = std::make_shared<ob::ProblemDefinition>(information);
    ob::ScopedState<> start(space);
    put(start.get(), world.start.at, std::arg(world.start.facing));
    problem->addStartState(start);
    problem->setGoal(std::make_shared<Goal>(information));
    problem->setOptimizationObjective(std::make_shared<Price>(information));

    og::RRTstar planner(information);
    planner.setProblemDefinition(problem);
    planner.setRange(std::stod(argv[2]));
    planner.setRewireFactor(std::stod(argv[3]));
    planner.setup();

    std::cout.precision(17);
    auto began = std::chrono::steady_clock::now();
    for (int argument = 4; argument < argc; ++argument) {
        auto deadline = began + std::chrono::duration<double>(std::stod(argv[argument]));
        problem->clearSolutionPaths();
        planner.solve(ob::PlannerTerminationCondition([&] { return std::chrono::steady_clock::now() >= deadline; }));
        if (problem->hasExactSolution()) {
            const auto &states = problem->getSolutionPath()->as<og::PathGeometric>()->getStates();
            for (size_t edge = 1; edge < states.size(); ++edge) {
                auto path = space->curve(states[edge - 1], states[edge]);
                for (int piece = 0; piece < 3; ++piece)
                    std::cout << Space::turn(path, piece) / world.radius << ' ' << path.length_[piece] * world.radius << ' ';
            }
        }
        std::cout << std::endl;
    }
}
