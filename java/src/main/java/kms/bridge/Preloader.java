package kms.bridge;

import java.util.Comparator;
import java.util.stream.DoubleStream;
import java.util.stream.Stream;
import org.hipparchus.random.SobolSequenceGenerator;
import org.hipparchus.special.Erf;

/** Has the libraries build their tables on an idle core, while R prepares its first job. */
final class Preloader {
  private Preloader() {}

  @SuppressWarnings("ReturnValueIgnored") // Only the first use matters.
  static void start() {
    Runnable firstUses =
        () -> {
          SpecReader.read("model\nsample\nmoments\nmethod\ncontrol");
          DoubleStream.of(0).average();
          DoubleStream.of(0).sum();
          DoubleStream.of(0).min();
          DoubleStream.of(0).allMatch(Double::isFinite);
          Stream.of(0.0).sorted(Comparator.comparingDouble(x -> x)).findFirst();
          new SobolSequenceGenerator(2);
          Erf.erfc(1);
        };
    Thread thread = new Thread(firstUses, "library-preloader");
    thread.setDaemon(true);
    thread.start();
  }
}
