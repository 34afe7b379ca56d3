package kms.search;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.util.Optional;
import java.util.function.DoublePredicate;
import org.junit.jupiter.api.Test;

class BracketTest {
  @Test
  void stepsOutAndClosesInOnEitherSide() {
    DoublePredicate accepts = t -> t * t < 2;
    for (double sign : new double[] {-1, 1}) {
      Bracket edge =
          Bracket.outward(0, 100 * sign, 0.01, accepts).orElseThrow().narrowed(1e-9, accepts);
      assertEquals(sign * Math.sqrt(2), edge.inside(), 1e-9);
      assertTrue(accepts.test(edge.inside()) && !accepts.test(edge.outside()));
    }
  }

  @Test
  void findsNoChangeWhereTheLimitIsAccepted() {
    assertEquals(Optional.empty(), Bracket.outward(0, 1, 0.3, t -> t <= 1));
  }

  @Test
  void looksAcrossAGapOnlyWhereSomethingMayHide() {
    DoublePredicate accepts = t -> t < 0.1 || (t > 0.7 && t < 0.72);
    Bracket line = new Bracket(0, 1);
    assertEquals(0.1, line.narrowed(1e-9, accepts).inside(), 1e-9);
    Optional<Bracket> outer = line.outermost(true, 1e-9, accepts, part -> part.width() > 0.01);
    assertEquals(0.72, outer.orElseThrow().inside(), 1e-9);
    assertEquals(
        Optional.empty(), new Bracket(0.2, 0.6).outermost(false, 1e-3, accepts, part -> true));
  }
}
