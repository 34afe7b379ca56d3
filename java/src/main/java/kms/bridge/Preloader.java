package kms.bridge;

import java.io.IOException;
import java.net.JarURLConnection;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.jar.JarEntry;
import java.util.stream.DoubleStream;
import java.util.stream.Stream;
import org.hipparchus.random.SobolSequenceGenerator;
import org.hipparchus.special.Erf;

/** Builds tables and loads classes on an idle core, while R and the first job prepare a search. */
final class Preloader {
  /** Nearly all of their classes serve any search, which needs them in about this order. */
  static final List<String> FOLDERS =
      List.of(
          "kms/search/local/",
          "kms/critical/",
          "kms/search/global/",
          "kms/search/moves/",
          "kms/inference/diagnosis/");

  private Preloader() {}

  static void start() {
    Thread thread = new Thread(Preloader::run, "library-preloader");
    thread.setDaemon(true);
    thread.start();
  }

  @SuppressWarnings("ReturnValueIgnored") // Only the first use matters.
  private static void run() {
    SpecReader.read("model\nsample\nmoments\nmethod\ncontrol");
    DoubleStream.of(0).average();
    DoubleStream.of(0).sum();
    DoubleStream.of(0).min();
    DoubleStream.of(0).allMatch(Double::isFinite);
    Stream.of(0.0).sorted(Comparator.comparingDouble(x -> x)).findFirst();
    new SobolSequenceGenerator(2);
    Erf.erfc(1);
    try {
      if (Preloader.class.getResource("Preloader.class").openConnection()
          instanceof JarURLConnection jar) {
        for (String name : classesIn(Collections.list(jar.getJarFile().entries()))) {
          // Two threads that initialise classes in different orders could wait on each other.
          Class.forName(name, false, Preloader.class.getClassLoader());
        }
      }
    } catch (IOException | ClassNotFoundException e) {
      // The job loads what it needs, and reports what it cannot.
    }
  }

  /** Returns the names of the classes that are worth loading ahead. */
  static List<String> classesIn(List<JarEntry> entries) {
    List<String> names = new ArrayList<>();
    for (String folder : FOLDERS) {
      for (JarEntry entry : entries) {
        if (entry.getName().startsWith(folder) && entry.getName().endsWith(".class")) {
          names.add(entry.getName().replace(".class", "").replace('/', '.'));
        }
      }
    }
    return names;
  }
}
