"""The map projections of the I/O API, each on the earth that MCIP and SMOKE use with it."""

from pathlib import Path
from typing import NamedTuple

from pyproj import CRS

from network.problems import bad_input

LAT_LON, LAMBERT, UTM, POLAR, MERCATOR = 1, 2, 5, 6, 7
NAMES = {LAT_LON: "LATLON", LAMBERT: "LAMBERT", UTM: "UTM", POLAR: "POLAR", MERCATOR: "MERCATOR"}
WRF_PROJECTIONS = {1: LAMBERT, 2: POLAR, 3: MERCATOR}  # by its MAP_PROJ
EARTH_RADIUS_M = 6_370_000  # WRF's and MCIP's sphere; no file records it
SAME_DEGREES = 1e-5


class Projection(NamedTuple):
    """A coordinate system, under the I/O API's names for its parameters."""

    gdtyp: int
    p_alp: float = 0.0
    p_bet: float = 0.0
    p_gam: float = 0.0
    xcent: float = 0.0
    ycent: float = 0.0

    @property
    def crs(self) -> CRS:
        """The CRS to write into files."""
        return self._crs("")

    @property
    def target_crs(self) -> CRS:
        """The CRS to transform to: it takes WGS84 longitudes and latitudes unchanged.

        A datum shift onto the sphere would move roads by 20 km.
        """
        return self._crs("+nadgrids=@null")

    def _crs(self, datum: str) -> CRS:
        if self.gdtyp == LAT_LON:
            return CRS.from_epsg(4326)
        sphere = f"+lon_0={self.p_gam} +R={EARTH_RADIUS_M}"
        definition = {
            LAMBERT: f"lcc +lat_1={self.p_alp} +lat_2={self.p_bet} +lat_0={self.ycent} {sphere}",
            POLAR: f"stere +lat_0={90 * self.p_alp} +lat_ts={self.p_bet} {sphere}",
            MERCATOR: f"merc +lat_ts={self.p_alp} {sphere}",
            UTM: f"utm +zone={self.p_alp:.0f} +ellps=GRS80",
        }[self.gdtyp]
        return CRS.from_proj4(f"+proj={definition} +units=m {datum}")


def within_180(longitude: float) -> float:
    return longitude if -180 <= longitude <= 180 else (longitude + 180) % 360 - 180


def conventional(projection: Projection) -> Projection:
    """The same projection, spelled as the I/O API's header checks demand."""
    if projection.gdtyp == LAMBERT:
        south, north = sorted((projection.p_alp, projection.p_bet))
        projection = projection._replace(p_alp=south, p_bet=north)
    if projection.gdtyp in (LAMBERT, POLAR, MERCATOR):
        return projection._replace(
            p_gam=within_180(projection.p_gam), xcent=within_180(projection.xcent)
        )
    return projection


def require_usable(projection: Projection, file: Path | None) -> None:
    """Refuse parameters that are impossible, or that the I/O API's routines disagree about."""
    gdtyp, alp, bet, gam, xcent, ycent = projection
    off_meridian = abs(within_180(xcent - gam)) > SAME_DEGREES
    faults: dict[int, dict[str, object]] = {
        LAT_LON: {},
        LAMBERT: {
            "Lambert parallels must lie between the poles, and not mirror each other": (
                max(abs(alp), abs(bet), abs(ycent)) >= 90 or abs(alp + bet) < SAME_DEGREES
            ),
            "a Lambert grid's XCENT must equal P_GAM, as the I/O API ignores XCENT": off_meridian,
        },
        POLAR: {
            "a polar grid needs P_ALP of 1 (north) or -1 (south), and P_BET in that hemisphere": (
                abs(alp) != 1 or not 0 < alp * bet <= 90
            ),
            "a polar grid's YCENT must be the pole, or I/O API routines disagree on its place": (
                abs(ycent - 90 * alp) > SAME_DEGREES
            ),
        },
        MERCATOR: {
            "Mercator's P_ALP must be a latitude between the poles": abs(alp) >= 90,
            "a Mercator grid needs XCENT equal to P_GAM and YCENT of 0, or its place is unclear": (
                off_meridian or abs(ycent) > SAME_DEGREES
            ),
        },
        UTM: {
            "UTM's P_ALP must be a northern zone, 1 to 60": alp not in range(1, 61),
            "a UTM grid's XCENT and YCENT must be 0, as the I/O API ignores them": xcent or ycent,
        },
    }
    value = " ".join(f"{number:g}" for number in projection)
    if gdtyp not in faults:
        raise bad_input(
            f"projection type (GDTYP) {gdtyp} is not supported",
            "use 1 (lat-lon), 2 (Lambert), 5 (UTM), 6 (polar) or 7 (Mercator)",
            file,
            value=value,
        )
    for rule, broken in faults[gdtyp].items():
        if broken:
            remedy = (
                "give GDTYP, P_ALP, P_BET, P_GAM, XCENT, YCENT in that order, "
                "with any offset in XORIG and YORIG"
            )
            raise bad_input(rule, remedy, file, value=value)
