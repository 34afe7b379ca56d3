package kms.critical;

/** A max-heap of draws by value, on primitive arrays: a critical value pops a hundred of them. */
final class DrawHeap {
  private final double[] keys;
  private final int[] draws;
  private int size;

  DrawHeap(int capacity) {
    keys = new double[capacity];
    draws = new int[capacity];
  }

  /** Empties the heap, then fills it with the draws whose values exceed a floor. */
  void fill(double[] values, double floor) {
    size = 0;
    for (int b = 0; b < values.length; b++) {
      keys[size] = values[b];
      draws[size] = b;
      size += values[b] > floor ? 1 : 0;
    }
    for (int i = size / 2 - 1; i >= 0; i--) {
      sink(i, keys[i], draws[i]);
    }
  }

  void clear() {
    size = 0;
  }

  void push(double key, int draw) {
    int i = size++;
    for (; i > 0 && keys[(i - 1) / 2] < key; i = (i - 1) / 2) {
      keys[i] = keys[(i - 1) / 2];
      draws[i] = draws[(i - 1) / 2];
    }
    keys[i] = key;
    draws[i] = draw;
  }

  int size() {
    return size;
  }

  double topKey() {
    return keys[0];
  }

  /** Removes the top, and returns its draw. */
  int pop() {
    int top = draws[0];
    size--;
    sink(0, keys[size], draws[size]);
    return top;
  }

  private void sink(int from, double key, int draw) {
    int i = from;
    for (int child = 2 * i + 1; child < size; child = 2 * i + 1) {
      child += child + 1 < size && keys[child + 1] > keys[child] ? 1 : 0;
      if (keys[child] <= key) {
        break;
      }
      keys[i] = keys[child];
      draws[i] = draws[child];
      i = child;
    }
    keys[i] = key;
    draws[i] = draw;
  }
}
