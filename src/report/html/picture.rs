//! A graph as shapes for SVG. A unit is a pixel at a font size of 16.

use itertools::Itertools;

use super::layout::{Link, Point, Spacing, layout};
use crate::model::system::System;
use crate::report::graph::{drawing, is_idle, stop_of};
use crate::report::story::phrases;

const RADIUS: f64 = 17.0;
const MARGIN: f64 = 26.0;
const LETTER: f64 = 8.6;
const LINE: f64 = 17.0;
const LONGEST_LABEL: usize = 30;
const LONGEST_LINE: usize = 13;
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
    /// The number of its wire.
    pub edge: usize,
    pub path: String,
    pub head: String,
    pub text: String,
    /// The lines of the label.
    pub label: Vec<String>,
    pub x: f64,
    pub y: f64,
    pub width: f64,
    pub height: f64,
}

/// An edge that is to be drawn, between the indices of two names.
pub struct Wire {
    pub number: usize,
    pub from: usize,
    pub to: usize,
    pub text: String,
}

/// The control flow graph, in which a wire has the index of its edge. `None` if it is too large to draw.
pub fn picture(system: &System) -> Option<Picture> {
    let (names, edges) = drawing(system);
    let edges = edges.into_iter().filter(|edge| !is_idle(system, edge.from));
    let edges = edges
        .map(|it| Wire { number: it.id.index(), from: it.from, to: it.to, text: it.text })
        .collect_vec();
    let error = system.error.map(|node| node.index());
    let is_linked = |stop: usize| {
        system.processes.is_empty() || edges.iter().any(|it| it.from == stop || it.to == stop)
    };
    let stops = (0..names.len()).filter(|stop| Some(*stop) != error && is_linked(*stop)).collect();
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
    draw(&names, stops, &edges, error, class)
}

/// Draws the `stops`, which are indices of names in order. Each wire to `error` gets a shape of its own for
/// it, which saves edges across the whole picture.
pub fn draw(
    names: &[String],
    mut stops: Vec<usize>,
    edges: &[Wire],
    error: Option<usize>,
    class: impl Fn(usize) -> &'static str,
) -> Option<Picture> {
    let drawn = stops.clone();
    let vertex = |stop: usize| drawn.partition_point(|it| *it < stop);
    let breadth = |text: &str| size(text).0;
    let (ears, others): (Vec<_>, Vec<_>) = edges.iter().partition(|edge| edge.from == edge.to);
    let mut links = Vec::new();
    for edge in &others {
        let to = if Some(edge.to) == error { stops.len() } else { vertex(edge.to) };
        stops.extend(error.filter(|error| *error == edge.to));
        links.push(Link { from: vertex(edge.from), to, label: size(&edge.text) });
    }
    let own = |stop: usize| (names[stop].chars().count() as f64 * 10.0 + 18.0).max(2.0 * RADIUS);
    let mut widths = stops.iter().map(|stop| own(*stop)).collect_vec();
    ears.iter().for_each(|ear| widths[vertex(ear.from)] += 2.0 * (EAR + breadth(&ear.text)));
    let spacing = Spacing { vertex_height: 2.0 * RADIUS, below: 19.0, beside: 18.0 };
    let placed = layout(&widths, &links, &spacing)?;

    let labels = placed.labels.iter().zip(&links).map(|((_, y), link)| (y.to_bits(), link.label.1));
    let layers = labels.into_grouping_map().reduce(|tallest, _, own| tallest.max(own));
    let label_height = |y: f64| layers.get(&y.to_bits()).copied().unwrap_or(0.0);

    let arrow = |edge: &Wire, (path, head), (x, y): Point| Arrow {
        edge: edge.number,
        path,
        head,
        label: label(&edge.text),
        text: edge.text.clone(),
        x: x.round(),
        y: y.round(),
        width: breadth(&edge.text),
        height: size(&edge.text).1,
    };
    let mut arrows = Vec::new();
    for ((edge, route), label) in others.iter().zip(&placed.routes).zip(&placed.labels) {
        arrows.push(arrow(edge, curve(route, own(edge.from), own(edge.to), label_height), *label));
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

/// The text in short lines, since wide labels make a wide graph. A line keeps the space at its end.
fn label(text: &str) -> Vec<String> {
    let words = phrases::cut(text, LONGEST_LABEL)
        .split_inclusive(' ')
        .map(|word| phrases::cut(word, 2 * LONGEST_LINE))
        .collect_vec();
    let join = |line: String, word: String| match line.ends_with("; ")
        || line.chars().count() + word.trim_end_matches([' ', ';']).chars().count() > LONGEST_LINE
    {
        true => Err((line, word)),
        false => Ok(line + &word),
    };
    words.into_iter().coalesce(join).collect()
}

/// The width and height of that label.
fn size(text: &str) -> (f64, f64) {
    let lines = label(text);
    let longest = lines.iter().map(|line| line.trim_end().chars().count()).max();
    longest.map_or((0.0, 0.0), |it| {
        ((it as f64 * LETTER + 10.0).round(), lines.len() as f64 * LINE + 3.0)
    })
}

/// The path along a route from the rim of one node to that of another, and its arrowhead. It crosses each
/// layer straight and turns only between them, so it passes behind no node and no label.
fn curve(
    route: &[Point],
    from: f64,
    to: f64,
    label_height: impl Fn(f64) -> f64,
) -> (String, String) {
    let last = route.len() - 1;
    let down = (route[last].1 - route[0].1).signum();
    // An end leans toward the next bend, by at most 45 degrees.
    let facing = |(x, y): Point, width: f64, (toward, _): Point, down: f64| {
        let reach = width / 2.0 + RADIUS;
        (x + ((toward - x) * 0.6).clamp(-reach, reach), y + 2.0 * RADIUS * down)
    };
    let (leaving, arriving) =
        (facing(route[0], from, route[1], down), facing(route[last], to, route[last - 1], -down));
    let tip = rim(route[last], to, arriving);
    let base = toward(tip, arriving, ARROWHEAD);
    let mut at = rim(route[0], from, leaving);
    let (mut path, mut lead) = (format!("M{}", xy(at)), toward(at, leaving, ARROWHEAD));
    for (index, &(x, y)) in route.iter().enumerate().take(last).skip(1) {
        let half = down * if index % 2 == 0 { RADIUS } else { label_height(y) / 2.0 };
        let middle = (at.1 + y - half) / 2.0;
        lead.1 = if index == 1 { lead.1 } else { middle };
        path +=
            &format!(" C{} {} {} V{:.1}", xy(lead), xy((x, middle)), xy((x, y - half)), y + half);
        (at, lead) = ((x, y + half), (x, y + half + down * ARROWHEAD * 0.7));
    }
    path += &format!(" C{} {} {}", xy(lead), xy(toward(base, arriving, ARROWHEAD / 2.0)), xy(base));
    (path, arrowhead(tip, base))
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
