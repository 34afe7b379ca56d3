package kms.model.game;

/** The families of events whose probabilities are bounded. */
public enum Events {
  /** Each firm enters; and then at least one firm does, at least two, and so on. */
  ENTRY,
  /** No firm enters, exactly one does, and so on. */
  ENTRANTS,
  /** Each outcome, with the first firm changing fastest. */
  OUTCOMES;

  /** Returns how many events the family has. */
  public int count(int firms) {
    return switch (this) {
      case ENTRY -> 2 * firms;
      case ENTRANTS -> firms + 1;
      case OUTCOMES -> 1 << firms;
    };
  }

  /** Returns a bit for each of 64 events, from the first given, that occurs when a set enters. */
  long occurring(int entered, int firms, int first) {
    if (this == ENTRY) {
      return entered | (((1L << Integer.bitCount(entered)) - 1) << firms);
    }
    int place = (this == ENTRANTS ? Integer.bitCount(entered) : entered) - first;
    return place >= 0 && place < Long.SIZE ? 1L << place : 0;
  }
}
