//! Turning a checked reply into knowledge: first its data set, then its report, then its parts.

use std::sync::Arc;

use super::{Exchange, Flight, Question};
use crate::knowledge::{Knowledge, NewValue, Topic};
use crate::places::{HeldPlace, Statement};
use crate::protocol::{Ask, LocationReport, Part, PlacesAsk, PlacesPart, Reply, Report};
use crate::validity::{Continuity, Expiry, Feed, Tick};

/// What a reply did to the cache.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Lesson {
    /// Its parts are stored, and nothing else changed.
    Stored,
    /// Its parts are stored, but something that they or their remainders rest on may have been retracted.
    Disturbed,
    /// It was overtaken while in flight, and proves nothing.
    Discarded,
}

/// `exchange` is that of `flight`. `others` are the backend's other exchanges, which must hear of what this reply reports.
pub(crate) fn learn(
    knowledge: &mut Knowledge,
    backend: &Arc<str>,
    flight: &Flight,
    exchange: &Exchange,
    reply: Reply,
    others: &mut [&mut Exchange],
) -> Lesson {
    let retractions = knowledge.retractions.count();
    let known = knowledge.state.feeds.get(&**backend).and_then(|feed| feed.dataset.as_ref());
    let is_new_dataset = known != Some(&reply.dataset);
    let from_a_replaced_dataset = is_new_dataset && known != exchange.request.dataset.as_ref();
    let cursor = reply.report.as_ref().map(|report| report.cursor);
    let from_before_a_gap = !is_new_dataset && cursor.is_some_and(|cursor| cursor < exchange.unheard_until);
    if flight.outdated || from_a_replaced_dataset || from_before_a_gap {
        tracing::debug!("discarded a reply that was overtaken in flight");
        return Lesson::Discarded;
    }
    if is_new_dataset {
        if known.is_some() {
            tracing::info!(%backend, "the data set changed, so what it taught is dropped");
            knowledge.drop_backend(backend);
        }
        knowledge
            .state
            .feeds
            .insert(backend.to_string(), Feed { dataset: Some(reply.dataset.clone()), ..Feed::default() });
        others.iter_mut().for_each(|other| other.unheard_until = 0);
    }
    let asked_from =
        exchange.request.cursor.filter(|_| exchange.request.dataset.as_ref() == Some(&reply.dataset));
    follow(knowledge, backend, reply.report.as_ref(), asked_from, is_new_dataset, others);

    for ((question, ask), part) in flight.questions.iter().zip(&exchange.request.asks).zip(reply.parts) {
        store(knowledge, question, ask, part, flight.sent);
    }
    for change in exchange.crossed.iter().filter(|change| Some(change.sequence) > cursor) {
        knowledge.apply_change(backend, change);
    }
    if knowledge.retractions.count() == retractions { Lesson::Stored } else { Lesson::Disturbed }
}

fn follow(
    knowledge: &mut Knowledge,
    backend: &Arc<str>,
    report: Option<&Report>,
    asked_from: Option<u64>,
    is_first: bool,
    others: &mut [&mut Exchange],
) {
    let Some(feed) = knowledge.state.feeds.get_mut(&**backend) else { return };
    let Some(report) = report else {
        feed.period_ms = None;
        return;
    };
    let heard_until = match feed.follow(report.since, report.cursor, report.period_ms, asked_from) {
        Continuity::After(cursor) => cursor,
        Continuity::Gap => {
            if !is_first {
                tracing::info!(%backend, "reports were missed, so finite intervals have ended");
                knowledge.lose_reports(backend);
            }
            others.iter_mut().for_each(|other| other.unheard_until = other.unheard_until.max(report.since));
            report.since
        }
    };
    for change in report.changes.iter().filter(|change| change.sequence > heard_until) {
        knowledge.apply_change(backend, change);
        others.iter_mut().for_each(|other| other.cross(change));
    }
}

fn store(knowledge: &mut Knowledge, question: &Question, ask: &Ask, part: Part, sent: Tick) {
    let layer = &question.layer;
    let learn_report = |knowledge: &mut Knowledge, cell, report: LocationReport| {
        knowledge.learn_location_report(layer, cell, &report.numbers, Expiry::after(sent, report.valid_ms));
    };
    match (ask, part, question.topic) {
        (Ask::Places(ask), Part::Places(part), _) => {
            question.learn_places(knowledge, statement(ask, part, sent))
        }
        (Ask::Cell(cell), Part::Cell(report), _) => learn_report(knowledge, *cell, report),
        (_, Part::Value(part), Topic::Value { position, cell }) => {
            if let Some((cell, report)) = cell.zip(part.location_report) {
                learn_report(knowledge, cell, report);
            }
            let value = NewValue {
                payload: part.payload,
                scope: part.scope,
                expiry: Expiry::after(sent, part.valid_ms),
            };
            knowledge.learn_value(layer, value, position, cell);
        }
        _ => {}
    }
}

fn statement(ask: &PlacesAsk, part: PlacesPart, sent: Tick) -> Statement {
    let pieces = match ask.held.as_ref().filter(|_| part.skips_held) {
        Some(held) => part.areas.iter().flat_map(|area| held.remainder(*area)).collect(),
        None => part.areas.clone(),
    };
    let places = part
        .places
        .into_iter()
        .map(|granted| HeldPlace::new(granted.place, Expiry::after(sent, granted.valid_ms)));
    Statement {
        pieces,
        areas: part.areas,
        places: places.collect(),
        regions: part.regions,
        expiry: Expiry::after(sent, part.valid_ms),
    }
}
