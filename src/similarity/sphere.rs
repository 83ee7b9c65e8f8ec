//! Places on the Earth, held as points on a unit sphere. The straight line between two of those grows with the way
//! along the surface, so every search for points serves them too, and neither a pole nor the date line is special.

use std::f64::consts::FRAC_PI_2;

use ndarray::Array2;

use crate::error::{Error, Result};

/// The mean radius, in kilometres.
const RADIUS: f64 = 6371.0088;
/// More than the rounding on the way from a chord to kilometres and back.
const ROUNDING: f64 = 1.0 + 16.0 * f64::EPSILON;
pub(crate) const AXES: usize = 3;

/// From a row of a latitude and a longitude for each place, to their coordinates end to end.
pub(super) fn coordinates(places: &Array2<f64>) -> Result<Vec<f64>> {
    if places.ncols() != 2 {
        return Err(Error::Input(format!(
            "haversine takes two features, a latitude and a longitude, but there are {}",
            places.ncols()
        )));
    }
    let mut coordinates = Vec::with_capacity(AXES * places.nrows());
    for (row, place) in places.rows().into_iter().enumerate() {
        let (latitude, longitude) = (place[0], place[1]);
        if latitude.abs() > 90.0 || longitude.abs() > 360.0 {
            return Err(Error::Input(format!(
                "row {row} is ({latitude:?}, {longitude:?}); haversine takes a latitude within ±90 degrees, \
                 and then a longitude within ±360"
            )));
        }
        // Each place gets one set of bits, however it is written, so that its duplicates are known.
        let longitude = if longitude >= 180.0 {
            longitude - 360.0
        } else if longitude < -180.0 {
            longitude + 360.0
        } else {
            longitude
        };
        let ((height, across), (y, x)) = (latitude.to_radians().sin_cos(), longitude.to_radians().sin_cos());
        let across = if latitude.abs() == 90.0 { 0.0 } else { across };
        coordinates.extend([across * x, across * y, height]);
    }
    Ok(coordinates)
}

pub(super) fn kilometres(squared_chord: f64) -> f64 {
    2.0 * RADIUS * (0.5 * squared_chord.sqrt()).min(1.0).asin()
}

/// No larger one gives at most this many kilometres.
pub(super) fn squared_chord(kilometres: f64) -> f64 {
    let chord = 2.0 * (kilometres / (2.0 * RADIUS)).clamp(-FRAC_PI_2, FRAC_PI_2).sin();
    chord * chord.abs() * ROUNDING
}

/// Each point's longitude and latitude. Longitudes run from 0 to 360 where that keeps the points closer together.
pub(super) fn chart(points: impl Iterator<Item = impl AsRef<[f64]>>) -> Vec<[f64; 2]> {
    let place = |it: &[f64]| [it[1].atan2(it[0]).to_degrees(), it[2].atan2(it[0].hypot(it[1])).to_degrees()];
    let mut places: Vec<[f64; 2]> = points.map(|point| place(point.as_ref())).collect();
    let span = |turn: fn(f64) -> f64| {
        let longitudes = || places.iter().map(|place| turn(place[0]));
        longitudes().fold(f64::MIN, f64::max) - longitudes().fold(f64::MAX, f64::min)
    };
    if 2.0 * span(|it| it.rem_euclid(360.0)) < span(|it| it) {
        places.iter_mut().for_each(|place| place[0] = place[0].rem_euclid(360.0));
    }
    places
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;
    use ndarray::array;

    use super::*;
    use crate::support::Random;
    use crate::{Input, Metric};

    #[test]
    fn distances_are_arcs_of_a_great_circle() {
        let places =
            array![[0.0, 179.5], [0.0, -179.5], [90.0, 10.0], [90.0, -70.0], [0.0, -0.5], [0.0, 180.5]];
        let source = Input::points(places, Metric::Haversine).unwrap().source;
        for (other, degrees) in [(1, 1.0), (2, 90.0), (4, 180.0)] {
            assert_relative_eq!(
                -source.similarity(0, other),
                RADIUS * f64::to_radians(degrees),
                max_relative = 1e-7
            );
        }
        assert_eq!([source.similarity(2, 3), source.similarity(1, 5)], [0.0; 2]);
    }

    #[test]
    fn the_way_back_from_kilometres_never_falls_short() {
        let mut random = Random::new(0, 0);
        for _ in 0..100_000 {
            let sum = 4.0 * (-40.0 * random.uniform().powi(4)).exp();
            assert!(squared_chord(kilometres(sum)) >= sum, "{sum}");
        }
    }
}
