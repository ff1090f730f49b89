// A drawn-road scenario in closed form: what is valid, and which of the four standard rules a pose breaks.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <istream>
#include <vector>

using Point = std::complex<double>;

// What a path comes to: seconds, or crossings.
enum Figure { SIDEWALK, SOLID, WRONG_WAY, DOTTED, UNMARKED, DURATION, FIGURES };
using Figures = std::array<double, FIGURES>;

struct Pose {
    Point at;
    Point facing;  // of unit length
};

// A straight or an arc of a road's centre line.
struct Stretch {
    Pose start;
    double curvature, length, along;
};

struct Place {
    bool beside = false;  // between the road's two ends
    double along = 0, offset = 1e9;
    Point direction;
};

struct Road {
    double lane, sidewalk;
    std::vector<Stretch> stretches;
    std::vector<std::pair<double, int>> markings;  // until how far along, and what a crossing counts as

    Place locate(Point point) const {
        Place best;
        for (const Stretch &stretch : stretches) {
            Point local = (point - stretch.start.at) * std::conj(stretch.start.facing), direction = 1;
            double along = local.real(), offset = local.imag();
            if (stretch.curvature != 0) {
                if (along < 0 || along > stretch.length + std::abs(offset)) continue;
                Point radial(1 - stretch.curvature * offset, stretch.curvature * along);
                double size = std::sqrt(std::norm(radial));
                offset = (1 - size) / stretch.curvature;
                if (std::abs(offset) > lane + sidewalk) continue;
                along = std::arg(radial) / stretch.curvature;
                direction = radial / size;
            }
            if (along >= 0 && along <= stretch.length && std::abs(offset) < std::abs(best.offset))
                best = {true, stretch.along + along, offset, direction * stretch.start.facing};
        }
        return best;
    }
};

struct Box {
    Pose centre;
    double half_length, half_width;

    double squared_distance(Point point) const {
        Point local = (point - centre.at) * std::conj(centre.facing);
        double x = std::max(0.0, std::abs(local.real()) - half_length);
        double y = std::max(0.0, std::abs(local.imag()) - half_width);
        return x * x + y * y;
    }

    Point corner(int number) const {
        return centre.at + centre.facing * Point(number & 1 ? half_length : -half_length, number & 2 ? half_width : -half_width);
    }
};

struct World {
    double back, front, half_width, radius, speed, margin;
    double kerb_side;  // -1 in right-hand traffic
    Figures prices;
    Pose start, goal;
    double goal_radius, goal_tolerance;
    Point low, high;
    std::vector<Road> roads;
    std::vector<Box> boxes;
    std::vector<Point> outline;  // points of the body that stand for all of it

    int carriageways_at(Point point) const {
        return std::count_if(roads.begin(), roads.end(), [&](const Road &road) {
            return std::abs(road.locate(point).offset) <= road.lane + 1e-9;
        });
    }

    bool on_map(Point point) const {
        return std::any_of(roads.begin(), roads.end(), [&](const Road &road) {
            return std::abs(road.locate(point).offset) <= road.lane + road.sidewalk;
        });
    }

    bool valid(const Pose &pose) const {
        Box body{{pose.at + pose.facing * ((back + front) / 2), pose.facing}, (front - back) / 2, half_width};
        for (const Box &box : boxes) {
            double reach = box.half_length + box.half_width + front + half_width + margin;
            if (std::norm(box.centre.at - pose.at) > reach * reach) continue;
            for (Point point : outline)
                if (box.squared_distance(pose.at + pose.facing * point) <= margin * margin) return false;
            for (int corner = 0; corner < 4 && outline.size() > 1; ++corner)
                if (body.squared_distance(box.corner(corner)) <= margin * margin) return false;
        }
        return std::all_of(outline.begin(), outline.end(), [&](Point point) { return on_map(pose.at + pose.facing * point); });
    }

    void dwell(const Pose &pose, double seconds, Figures &figures) const {
        bool off_road = false, wrong_way = false;
        for (Point point : outline) {
            int under = 0;
            bool agrees = false;
            for (const Road &road : roads) {
                Place place = road.locate(pose.at + pose.facing * point);
                if (std::abs(place.offset) > road.lane) continue;
                ++under;
                agrees |= (pose.facing * std::conj(place.direction)).real() * place.offset * kerb_side >= 0;
            }
            off_road |= under == 0;
            wrong_way |= under < 2 && !agrees;
        }
        figures[SIDEWALK] += off_road * seconds;
        figures[WRONG_WAY] += wrong_way * seconds;
        figures[DURATION] += seconds;
    }

    int crossed(const Road &road, const Place &before, const Place &after, Point at) const {
        if (!before.beside || !after.beside || (before.offset < 0) == (after.offset < 0) || std::abs(after.offset) > 1) return UNMARKED;
        if (roads.size() > 1 && carriageways_at(at - after.direction * Point(0, after.offset)) > 1) return UNMARKED;
        double along = before.along + (after.along - before.along) * before.offset / (before.offset - after.offset);
        for (auto [until, kind] : road.markings)
            if (along <= until) return kind;
        return UNMARKED;
    }
};

inline std::istream &operator>>(std::istream &in, Pose &pose) {
    double x, y, heading;
    in >> x >> y >> heading;
    pose = {{x, y}, std::polar(1.0, heading)};
    return in;
}

// In the order that rival.py writes.
inline World read_world(std::istream &in) {
    World w;
    double x0, y0, x1, y1;
    size_t count;
    in >> w.back >> w.front >> w.half_width >> w.radius >> w.speed >> w.margin >> w.kerb_side;
    for (double &price : w.prices) in >> price;
    in >> w.start >> w.goal >> w.goal_radius >> w.goal_tolerance;
    in >> x0 >> y0 >> x1 >> y1 >> count;
    w.low = {x0, y0}, w.high = {x1, y1};
    w.boxes.resize(count);
    for (Box &box : w.boxes) in >> box.centre >> box.half_length >> box.half_width;
    in >> count;
    w.roads.resize(count);
    for (Road &road : w.roads) {
        in >> road.lane >> road.sidewalk >> count;
        road.stretches.resize(count);
        for (Stretch &stretch : road.stretches) in >> stretch.start >> stretch.curvature >> stretch.length >> stretch.along;
        in >> count;
        road.markings.resize(count);
        for (auto &[until, kind] : road.markings) in >> until >> kind;
    }
    w.outline = {0};
    if (w.half_width > 0)  // on a bend, the side abreast of the pose is the innermost
        w.outline = {{w.back, -w.half_width}, {0, -w.half_width}, {w.front, -w.half_width},
                     {w.back, w.half_width},  {0, w.half_width},  {w.front, w.half_width}};
    return w;
}
