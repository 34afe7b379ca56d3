package kms.bridge;

import java.util.Arrays;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import kms.critical.Calibration;
import kms.inference.Model;

/** A job's results by name: facts go to R as text, and numbers as arrays. */
final class Outputs {
  private final Map<String, String> contents = new LinkedHashMap<>();
  private final Map<String, String[]> facts = new HashMap<>();
  private final Map<String, double[]> arrays = new HashMap<>();

  void fact(String name, boolean value) {
    fact(name, "logical", String.valueOf(value));
  }

  void fact(String name, int value) {
    fact(name, "integer", String.valueOf(value));
  }

  void fact(String name, String value) {
    fact(name, List.of(value));
  }

  void fact(String name, List<String> values) {
    fact(name, "character", values.toArray(String[]::new));
  }

  private void fact(String name, String type, String... words) {
    contents.put(name, name + " " + type);
    facts.put(name, words);
  }

  void vector(String name, double... values) {
    contents.put(name, name + " double");
    arrays.put(name, values);
  }

  void matrix(String name, List<double[]> rows, int width) {
    contents.put(name, name + " double " + rows.size() + " " + width);
    arrays.put(name, rows.stream().flatMapToDouble(Arrays::stream).toArray());
  }

  void tuning(Calibration calibration) {
    vector("kappa", calibration.kappa());
    vector("rho", calibration.rho());
  }

  void gaps(Model model) {
    Model.Gaps gaps = model.gaps();
    vector("undefined", (double) gaps.undefined(), (double) gaps.visited());
    vector("undefined_at", gaps.example());
  }

  String[] contents() {
    return contents.values().toArray(String[]::new);
  }

  String[] words(String name) {
    return facts.get(name);
  }

  double[] array(String name) {
    return arrays.get(name);
  }
}
