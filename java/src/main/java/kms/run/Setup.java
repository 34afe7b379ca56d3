package kms.run;

import java.util.List;
import java.util.OptionalDouble;
import kms.inference.Model;
import kms.inference.Strategy;
import kms.inference.steps.StepSurvey;
import kms.search.Objective;
import kms.space.Polytope;

/** What a run is about: a model with its sample, and what the user has chosen. */
public interface Setup {
  /** Returns the parameter space as it was stated. */
  StatedSpace space();

  /** Returns the statistical choices. */
  Choices choices();

  /** Returns the moments within a plan's box and with its draws, before steps or skewness. */
  Model model(Plan plan);

  /** Returns the same without the parameters and moments that targets of the data add. */
  Model statedModel(Plan plan);

  /** Returns what the user has said about steps in the moments. */
  StepSurvey.Choices steps(Polytope space);

  /** Returns what the sample is worth, when it has so many draws. */
  Studentizing.Units units(int draws);

  /** Returns the quantities that the run is about. */
  List<Objective> targets(Polytope space);

  /** Returns the search that was asked for. */
  Strategy strategy(Polytope space);

  /** Returns the points that a test or a critical value is for, which the box must hold. */
  List<double[]> points();

  /** Returns the value of the one target that is tested, if any is. */
  OptionalDouble value();
}
