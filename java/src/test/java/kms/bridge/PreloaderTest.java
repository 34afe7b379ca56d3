package kms.bridge;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNotNull;

import java.util.List;
import java.util.jar.JarEntry;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class PreloaderTest {
  @Test
  void everyFolderExists() {
    Preloader.FOLDERS.forEach(
        folder -> assertNotNull(Preloader.class.getResource("/" + folder), folder));
  }

  @Test
  void classesComeInTheOrderOfTheirFolders() {
    List<JarEntry> entries =
        Stream.of(
                "kms/critical/",
                "kms/critical/Layout$$0.class",
                "kms/search/eam/Kriging.class",
                "kms/search/local/Effort.class")
            .map(JarEntry::new)
            .toList();
    assertEquals(
        List.of("kms.search.local.Effort", "kms.critical.Layout$$0"), Preloader.classesIn(entries));
  }
}
