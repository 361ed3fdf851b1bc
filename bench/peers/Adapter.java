// The peers from Maven Central. session.ts describes the protocol, and adapter.py the form of a job.
import com.amazon.randomcutforest.parkservices.ThresholdedRandomCutForest;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Random;
import java.util.StringJoiner;

public class Adapter {
  static final double WARM_UP_SECONDS = 2;
  /** Four times a tree's sample, after which a forest takes in new points at its lasting rate. */
  static final int LEARNED_STEPS = 1024;

  record Job(Runnable call, double[] answer) {}

  /** The defaults, which are 50 trees of 256 points, with the usual shingle of 8 values. */
  static ThresholdedRandomCutForest forest() {
    return ThresholdedRandomCutForest.builder().dimensions(8).shingleSize(8).randomSeed(1).build();
  }

  static double grade(ThresholdedRandomCutForest forest, double value, long step) {
    return forest.process(new double[] {value}, step).getAnomalyGrade();
  }

  /**
   * `values` holds series one after another, each led by its length, and the answer has the grade of
   * each value in its place. The call goes on with a healthy fleet like that of bench/fleet.ts.
   */
  static Job forestFleet(double[] values, int keys, int stepsACall) {
    double[] grades = new double[values.length];
    for (int at = 0; at < values.length; at += 1 + (int) values[at]) {
      ThresholdedRandomCutForest forest = forest();
      for (int t = 1; t <= values[at]; t++) {
        if (!Double.isNaN(values[at + t])) grades[at + t] = grade(forest, values[at + t], t);
      }
    }
    ThresholdedRandomCutForest[] fleet = new ThresholdedRandomCutForest[keys];
    Arrays.setAll(fleet, key -> forest());
    Random random = new Random(1);
    long[] step = {0};
    Runnable call =
        () -> {
          for (long end = step[0] + stepsACall; step[0] < end; step[0]++) {
            double load = 100 - 60 * Math.cos(2 * Math.PI * step[0] / 1440);
            for (ThresholdedRandomCutForest forest : fleet) {
              grade(forest, load * (1 + 0.03 * random.nextGaussian()), step[0]);
            }
          }
        };
    while (step[0] < LEARNED_STEPS) call.run();
    return new Job(call, grades);
  }

  static String sample(Runnable call, double seconds) {
    StringJoiner samples = new StringJoiner(" ");
    for (double total = 0; total < seconds; ) {
      long started = System.nanoTime();
      call.run();
      double taken = (System.nanoTime() - started) / 1e9;
      samples.add(Double.toString(taken));
      total += taken;
    }
    return samples.toString();
  }

  /** From the name of the package's jar. */
  static String version(String name) {
    String path = System.getProperty("java.class.path");
    int from = path.indexOf(name + "-") + name.length() + 1;
    return path.substring(from, path.indexOf(".jar", from));
  }

  public static void main(String[] args) throws IOException {
    ByteBuffer bytes = ByteBuffer.wrap(Files.readAllBytes(Path.of(args[2], "values")));
    double[] values = new double[bytes.capacity() / Double.BYTES];
    bytes.order(ByteOrder.nativeOrder()).asDoubleBuffer().get(values);
    Job job =
        switch (args[1]) {
          case "forestFleet" ->
              forestFleet(values, Integer.parseInt(args[3]), Integer.parseInt(args[4]));
          default -> throw new IllegalArgumentException("There is no job " + args[1]);
        };
    ByteBuffer answer = ByteBuffer.allocate(job.answer().length * Double.BYTES);
    answer.order(ByteOrder.nativeOrder()).asDoubleBuffer().put(job.answer());
    Files.write(Path.of(args[2], "answer"), answer.array());
    sample(job.call(), WARM_UP_SECONDS);
    System.out.println("reply " + version(args[0]));
    BufferedReader input = new BufferedReader(new InputStreamReader(System.in));
    for (String line = input.readLine(); line != null; line = input.readLine()) {
      System.out.println("reply " + sample(job.call(), Double.parseDouble(line)));
    }
  }
}
