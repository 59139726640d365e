//! The control flow graph as shapes for SVG. A unit is a pixel at a font size of 16.

use itertools::Itertools;

use super::layout::{Link, Point, Spacing, layout};
use crate::model::system::System;
use crate::report::graph::{drawing, is_idle, stop_of};
use crate::report::story::phrases;

const RADIUS: f64 = 17.0;
const MARGIN: f64 = 26.0;
const LETTER: f64 = 8.6;
const LONGEST_LABEL: usize = 22;
const ARROWHEAD: f64 = 10.0;

/// How far the edge of a node to itself reaches out.
const EAR: f64 = 26.0;

pub struct Picture {
    pub view: View,
    pub nodes: Vec<Shape>,
    pub arrows: Vec<Arrow>,
}

/// The `viewBox`.
pub struct View {
    pub left: f64,
    pub top: f64,
    pub width: f64,
    pub height: f64,
}

pub struct Shape {
    pub stop: usize,
    pub name: String,
    pub x: f64,
    pub y: f64,
    pub width: f64,
    /// `initial`, `end`, `error` or nothing.
    pub class: &'static str,
}

pub struct Arrow {
    /// The index of the edge in the system.
    pub edge: usize,
    pub path: String,
    pub head: String,
    pub text: String,
    pub label: String,
    pub x: f64,
    pub y: f64,
    pub width: f64,
}

/// `None` if the graph is too large to draw.
pub fn picture(system: &System) -> Option<Picture> {
    let (names, edges) = drawing(system);
    let edges = edges.into_iter().filter(|edge| !is_idle(system, edge.from)).collect_vec();
    let error = system.error.map(|node| node.index());
    // Each way to fail gets an `error` of its own, which saves edges across the whole picture.
    let is_linked = |stop: usize| {
        system.processes.is_empty() || edges.iter().any(|it| it.from == stop || it.to == stop)
    };
    let mut stops =
        (0..names.len()).filter(|stop| Some(*stop) != error && is_linked(*stop)).collect_vec();
    let drawn = stops.clone();
    let vertex = |stop: usize| drawn.partition_point(|it| *it < stop);
    let label = |text: &str| phrases::cut(text, LONGEST_LABEL);
    let breadth = |text: &str| match label(text).chars().count() {
        0 => 0.0,
        letters => (letters as f64 * LETTER + 10.0).round(),
    };
    let (ears, others): (Vec<_>, Vec<_>) = edges.iter().partition(|edge| edge.from == edge.to);
    let mut links = Vec::new();
    for edge in &others {
        let to = if Some(edge.to) == error { stops.len() } else { vertex(edge.to) };
        stops.extend(error.filter(|error| *error == edge.to));
        links.push(Link { from: vertex(edge.from), to, label: breadth(&edge.text) });
    }
    let own = |stop: usize| (names[stop].chars().count() as f64 * 10.0 + 18.0).max(2.0 * RADIUS);
    let mut widths = stops.iter().map(|stop| own(*stop)).collect_vec();
    ears.iter().for_each(|ear| widths[vertex(ear.from)] += 2.0 * (EAR + breadth(&ear.text)));
    let layer = if system.is_explicit() { 40.0 } else { 46.0 };
    let placed = layout(&widths, &links, &Spacing { descent: 2, layer, gap: 22.0 })?;

    let arrow = |edge: &crate::report::graph::Arrow, (path, head), (x, y): Point| Arrow {
        edge: edge.id.index(),
        path,
        head,
        label: label(&edge.text),
        text: edge.text.clone(),
        x: x.round(),
        y: y.round(),
        width: breadth(&edge.text),
    };
    let mut arrows = Vec::new();
    for (edge, route) in others.iter().zip(&placed.routes) {
        arrows.push(arrow(edge, curve(route, own(edge.from), own(edge.to)), route[1]));
    }
    let mut taken = vec![0.0; names.len()];
    for edge in ears {
        let (x, y) = placed.centres[vertex(edge.from)];
        // It goes to the side from which fewer other edges come.
        let ends = placed
            .routes
            .iter()
            .flat_map(|it| [(it[0], it[1]), (it[it.len() - 1], it[it.len() - 2])]);
        let pull: f64 = ends.filter(|(end, _)| *end == (x, y)).map(|(_, bend)| bend.0 - x).sum();
        let out =
            |by: f64| x + (own(edge.from) / 2.0 - 3.0 + by) * if pull > 0.0 { -1.0 } else { 1.0 };
        let (start, tip, far) = ((out(0.0), y - 10.0), (out(0.0), y + 10.0), out(EAR * 1.4));
        let base = toward(tip, (far, y + 26.0), ARROWHEAD);
        let path =
            format!("M{} C{} {} {}", xy(start), xy((far, y - 26.0)), xy((far, y + 26.0)), xy(base));
        let middle = out(EAR + 6.0 + taken[edge.from] + breadth(&edge.text) / 2.0);
        taken[edge.from] += breadth(&edge.text);
        arrows.push(arrow(edge, (path, arrowhead(tip, base)), (middle, y)));
    }
    let class = |stop: usize| match () {
        () if system.is_explicit() && system.init.holds_for(&[stop.into()]) => "initial",
        () if !system.is_explicit() && stop == system.start.index() => "initial",
        () if system
            .processes
            .iter()
            .enumerate()
            .any(|(at, it)| stop_of(system, at, it.start) == stop) =>
        {
            "initial"
        }
        () if Some(stop) == error => "error",
        () if system.end.is_some_and(|end| end.index() == stop) => "end",
        () => "",
    };
    let shape = |(&stop, (x, y)): (&usize, &Point)| Shape {
        stop,
        name: names[stop].clone(),
        x: x.round(),
        y: y.round(),
        width: own(stop),
        class: class(stop),
    };
    let view = View {
        left: -MARGIN / 2.0,
        top: -MARGIN - 12.0,
        width: (placed.width + MARGIN).round(),
        height: placed.height + 2.0 * MARGIN + 12.0,
    };
    Some(Picture { view, nodes: stops.iter().zip(&placed.centres).map(shape).collect(), arrows })
}

/// The path along a route from the rim of one node to that of another, and its arrowhead.
fn curve(route: &[Point], from: f64, to: f64) -> (String, String) {
    let (mut points, last) = (route.to_vec(), route.len() - 1);
    let facing = |end: Point, bend: Point| (bend.0, end.1 + (bend.1 - end.1) * 0.8);
    let (leaving, arriving) = (facing(route[0], route[1]), facing(route[last], route[last - 1]));
    let tip = rim(route[last], to, arriving);
    (points[0], points[last]) = (rim(route[0], from, leaving), toward(tip, arriving, ARROWHEAD));
    // Each point gets a slope of x over y with which the curve does not overshoot its neighbours.
    let slope = |a: Point, b: Point| (b.0 - a.0) / (b.1 - a.1);
    let slope_at = |at: usize| match at {
        0 => slope(points[0], leaving),
        _ if at == last => slope(tip, arriving),
        _ => match (slope(points[at - 1], points[at]), slope(points[at], points[at + 1])) {
            (before, after) if before * after > 0.0 => 2.0 * before * after / (before + after),
            _ => 0.0,
        },
    };
    let mut path = format!("M{}", xy(points[0]));
    for (at, (a, b)) in points.iter().tuple_windows().enumerate() {
        let third = (b.1 - a.1) / 3.0;
        let first = (a.0 + slope_at(at) * third, a.1 + third);
        let second = (b.0 - slope_at(at + 1) * third, b.1 - third);
        path += &format!(" C{} {} {}", xy(first), xy(second), xy(*b));
    }
    (path, arrowhead(tip, points[last]))
}

/// Where the way from a node's centre to `outside` leaves the node.
fn rim((x, y): Point, width: f64, outside: Point) -> Point {
    let straight = width / 2.0 - RADIUS;
    toward((outside.0.clamp(x - straight, x + straight), y), outside, RADIUS + 1.0)
}

fn toward(from: Point, to: Point, distance: f64) -> Point {
    let share = distance / (to.0 - from.0).hypot(to.1 - from.1).max(0.1);
    (from.0 + (to.0 - from.0) * share, from.1 + (to.1 - from.1) * share)
}

fn arrowhead(tip: Point, base: Point) -> String {
    let (across, down) = ((base.1 - tip.1) * 0.45, (tip.0 - base.0) * 0.45);
    [tip, (base.0 + across, base.1 + down), (base.0 - across, base.1 - down)].map(xy).join(" ")
}

fn xy((x, y): Point) -> String {
    format!("{x:.1},{y:.1}")
}
