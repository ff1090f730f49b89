// One of OMPL's optimising planners, and its path simplifier, on a world read from standard input.
// Usage: planners NAME SEED SECONDS...
// At each of the times, which are the processor's, it prints a line: the figures of the best path so far, and then
// that path as curvatures and lengths. The line is empty while there is none.

#include <ompl/base/OptimizationObjective.h>
#include <ompl/base/goals/GoalSampleableRegion.h>
#include <ompl/base/spaces/DubinsStateSpace.h>
#include <ompl/geometric/PathGeometric.h>
#include <ompl/geometric/PathSimplifier.h>
#include <ompl/geometric/planners/informedtrees/ABITstar.h>
#include <ompl/geometric/planners/informedtrees/AITstar.h>
#include <ompl/geometric/planners/rrt/InformedRRTstar.h>
#include <ompl/geometric/planners/rrt/SORRTstar.h>
#include <setjmp.h>

#include <ctime>
#include <iostream>
#include <numeric>
#include <optional>

#include "world.hpp"

namespace ob = ompl::base;
namespace og = ompl::geometric;
using State = ob::SE2StateSpace::StateType;

constexpr double STEP = 0.1;  // m between the poses of an edge that are checked and priced
constexpr double RANGE = 30, REWIRE_FACTOR = 0.03;  // of the RRT* family, which does far worse here with its defaults
constexpr double PLANNING_SHARE = 0.5;  // of the time once there is a path; the simplifier has the rest
static World world;

// OMPL 1.5 asserts on some nearly degenerate Dubins pairs. This takes the assertion's place, so that the run goes on.
static jmp_buf before_dubins;
static bool in_dubins = false;
extern "C" void __assert_fail(const char *claim, const char *file, unsigned, const char *) noexcept {
    if (in_dubins) _longjmp(before_dubins, 1);
    std::cerr << file << ": " << claim << std::endl;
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

static void add_figures(const ob::State *from, const ob::State *to, Figures &figures) {
    static std::vector<Place> places;
    places.clear();
    for (const Road &road : world.roads) places.push_back(road.locate(pose_of(from).at));
    space->walk(from, to, [&](const Pose &pose, double length) {
        world.dwell(pose, length / world.speed, figures);
        for (size_t road = 0; road < places.size(); ++road) {
            Place place = world.roads[road].locate(pose.at);
            ++figures[world.crossed(world.roads[road], places[road], place, pose.at)];
            places[road] = place;
        }
        return true;
    });
}

struct Price : ob::OptimizationObjective {
    explicit Price(const ob::SpaceInformationPtr &information) : ob::OptimizationObjective(information) {
        setCostToGoHeuristic([](const ob::State *state, const ob::Goal *) {
            return ob::Cost(std::max(0.0, std::abs(pose_of(state).at - world.goal.at) - world.goal_radius) / world.speed);
        });
    }
    bool isSymmetric() const override { return false; }
    ob::Cost stateCost(const ob::State *) const override { return ob::Cost(0); }
    ob::Cost motionCostHeuristic(const ob::State *from, const ob::State *to) const override {
        return ob::Cost(space->distance(from, to) / world.speed);
    }
    ob::Cost motionCost(const ob::State *from, const ob::State *to) const override {
        Figures figures{};
        add_figures(from, to, figures);
        return ob::Cost(std::inner_product(figures.begin(), figures.end(), world.prices.begin(), 0.0));
    }
};

struct Goal : ob::GoalSampleableRegion {
    mutable ompl::RNG rng;
    explicit Goal(const ob::SpaceInformationPtr &information) : ob::GoalSampleableRegion(information) { setThreshold(1e-9); }
    unsigned goals = 1u << 30;
    unsigned maxSampleCount() const override { return goals; }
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

static double now() { return double(std::clock()) / CLOCKS_PER_SEC; }

static ob::PlannerPtr planner_named(const std::string &name, const ob::SpaceInformationPtr &information, Goal &goal) {
    std::shared_ptr<og::RRTstar> tree;
    if (name == "RRT*") tree = std::make_shared<og::RRTstar>(information);
    if (name == "Informed RRT*") tree = std::make_shared<og::InformedRRTstar>(information);
    if (name == "SORRT*") tree = std::make_shared<og::SORRTstar>(information);
    if (tree) {
        tree->setRange(RANGE);
        tree->setRewireFactor(REWIRE_FACTOR);
        return tree;
    }
    goal.goals = 10;  // the batch planners take every goal that is offered before they begin
    if (name == "AIT*") return std::make_shared<og::AITstar>(information);
    std::shared_ptr<og::BITstar> batches;
    if (name == "BIT*") batches = std::make_shared<og::BITstar>(information, "kBITstar");
    if (name == "ABIT*") batches = std::make_shared<og::ABITstar>(information, "kABITstar");
    if (!batches) throw std::invalid_argument("no such planner: " + name);
    batches->setPruning(false);  // with it, OMPL 1.5 crashes in this space as it hands over its path
    return batches;
}

static void print(const og::PathGeometric &path) {
    Figures figures{};
    for (size_t edge = 1; edge < path.getStateCount(); ++edge) add_figures(path.getState(edge - 1), path.getState(edge), figures);
    for (double figure : figures) std::cout << figure << ' ';
    for (size_t edge = 1; edge < path.getStateCount(); ++edge) {
        auto curve = space->curve(path.getState(edge - 1), path.getState(edge));
        for (int piece = 0; piece < 3; ++piece)
            std::cout << Space::turn(curve, piece) / world.radius << ' ' << curve.length_[piece] * world.radius << ' ';
    }
}

int main(int argc, char **argv) {
    ompl::msg::setLogLevel(ompl::msg::LOG_ERROR);
    ompl::RNG::setSeed(std::stoul(argv[2]) + 1);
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
    auto goal = std::make_shared<Goal>(information);
    auto price = std::make_shared<Price>(information);
    problem->setGoal(goal);
    problem->setOptimizationObjective(price);
    auto planner = planner_named(argv[1], information, *goal);
    planner->setProblemDefinition(problem);
    planner->setup();
    og::PathSimplifier simplifier(information, goal, price);

    std::optional<og::PathGeometric> best;
    double least = INFINITY, began = now();
    auto keep_if_better = [&](const og::PathGeometric &path) {
        if (double cost = path.cost(price).value(); cost < least && path.check()) best = path, least = cost;
    };
    auto plan_until = [&](double deadline) {
        problem->clearSolutionPaths();
        planner->solve(ob::PlannerTerminationCondition([&] { return now() >= deadline; }));
        if (problem->hasExactSolution()) keep_if_better(*problem->getSolutionPath()->as<og::PathGeometric>());
    };
    std::cout.precision(17);
    for (int argument = 3; argument < argc; ++argument) {
        double deadline = began + std::stod(argv[argument]);
        plan_until(now() + PLANNING_SHARE * (deadline - now()));
        if (!best) plan_until(deadline);
        // Only the simplifier's steps that heed the objective: the others would cut across the oncoming lane.
        for (unsigned step = 0; best && now() < deadline; ++step) {
            og::PathGeometric path = *best;
            if (step % 8 == 7) simplifier.findBetterGoal(path, ob::PlannerTerminationCondition([&] { return now() >= deadline; }), 2);
            else if (step % 2) simplifier.perturbPath(path, world.radius / (1 << step % 8), 10, 10);
            else simplifier.shortcutPath(path, 10, 10, step % 4 ? 0.33 : 0.1);
            keep_if_better(path);
        }
        if (best) print(*best);
        std::cout << std::endl;
    }
}
