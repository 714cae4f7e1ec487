package dev.belfry.cli.bench;

import java.text.DecimalFormat;
import java.text.DecimalFormatSymbols;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.ToDoubleFunction;
import java.util.stream.IntStream;

/** A line chart in SVG: medians, with a bar from the least to the most. Both axes start at 0. */
final class Plot {
  private static final int WIDTH = 440;
  private static final int HEIGHT = 320;
  private static final int LEFT = 64;
  private static final int RIGHT = WIDTH - 28;
  private static final int TOP = 44;
  private static final int BOTTOM = HEIGHT - 52;
  private static final List<String> COLOURS = List.of("#0b62c4", "#c4500b", "#1a7f4b");

  private record Point(double x, Samples y) {}

  private final String title;
  private final String xLabel;
  private final Map<String, List<Point>> lines = new LinkedHashMap<>();

  Plot(String title, String xLabel) {
    this.title = title;
    this.xLabel = xLabel;
  }

  void add(String line, double x, Samples y) {
    lines.computeIfAbsent(line, name -> new ArrayList<>()).add(new Point(x, y));
  }

  /** Draws the panels side by side. */
  static String svg(Plot... panels) {
    StringBuilder svg =
        new StringBuilder(
            format(
                """
                <svg xmlns="http://www.w3.org/2000/svg" width="%1$d" height="%2$d" \
                viewBox="0 0 %1$d %2$d" font-family="sans-serif" font-size="12" fill="#333">
                <rect width="100%%" height="100%%" fill="white"/>
                """,
                WIDTH * panels.length, HEIGHT));
    for (int i = 0; i < panels.length; i++) {
      svg.append(format("<g transform=\"translate(%d)\">\n", i * WIDTH));
      panels[i].draw(svg);
      svg.append("</g>\n");
    }
    return svg.append("</svg>\n").toString();
  }

  private void draw(StringBuilder svg) {
    Axis x = Axis.upTo(most(Point::x), LEFT, RIGHT);
    Axis y = Axis.upTo(most(point -> point.y().max()), BOTTOM, TOP);
    svg.append(text(LEFT, 24, "font-size=\"14\" font-weight=\"bold\"", title));
    svg.append(text((LEFT + RIGHT) / 2.0, HEIGHT - 12, "text-anchor=\"middle\"", xLabel));
    DecimalFormat number = new DecimalFormat("#,##0.###", new DecimalFormatSymbols(Locale.ROOT));
    for (double tick : y.ticks()) {
      svg.append(stroke(LEFT, y.place(tick), RIGHT, y.place(tick), "#ddd"));
      svg.append(text(LEFT - 8, y.place(tick) + 4, "text-anchor=\"end\"", number.format(tick)));
    }
    for (double tick : x.ticks()) {
      svg.append(text(x.place(tick), BOTTOM + 18, "text-anchor=\"middle\"", number.format(tick)));
    }
    int index = 0;
    for (Map.Entry<String, List<Point>> line : lines.entrySet()) {
      String colour = COLOURS.get(index++ % COLOURS.size());
      if (lines.size() > 1) {
        svg.append(text(LEFT + 8, TOP + 16 * index, "fill=\"" + colour + "\"", line.getKey()));
      }
      drawLine(svg, line.getValue(), x, y, colour);
    }
  }

  private static void drawLine(
      StringBuilder svg, List<Point> points, Axis x, Axis y, String colour) {
    StringBuilder path = new StringBuilder();
    for (Point point : points) {
      double across = x.place(point.x());
      double up = y.place(point.y().median());
      path.append(format("%.1f,%.1f ", across, up));
      svg.append(
          stroke(across, y.place(point.y().min()), across, y.place(point.y().max()), colour));
      svg.append(
          format("<circle cx=\"%.1f\" cy=\"%.1f\" r=\"3\" fill=\"%s\"/>\n", across, up, colour));
    }
    svg.append(
        format(
            "<polyline points=\"%s\" fill=\"none\" stroke=\"%s\" stroke-width=\"2\"/>\n",
            path.toString().strip(), colour));
  }

  private double most(ToDoubleFunction<Point> coordinate) {
    return lines.values().stream().flatMap(List::stream).mapToDouble(coordinate).max().orElse(1);
  }

  private static String text(double x, double y, String attributes, String text) {
    return format("<text x=\"%.1f\" y=\"%.1f\" %s>%s</text>\n", x, y, attributes, text);
  }

  private static String stroke(double x1, double y1, double x2, double y2, String colour) {
    return format("<path d=\"M%.1f %.1fL%.1f %.1f\" stroke=\"%s\"/>\n", x1, y1, x2, y2, colour);
  }

  private static String format(String pattern, Object... values) {
    return String.format(Locale.ROOT, pattern, values);
  }

  /** Runs from 0 to a whole number of steps, each 1, 2 or 5 times a power of ten. */
  private record Axis(double step, int steps, int fromPixel, int toPixel) {
    static Axis upTo(double most, int fromPixel, int toPixel) {
      double rough = Math.max(most, 1e-3) / 6;
      double power = Math.pow(10, Math.floor(Math.log10(rough)));
      double step = power * (rough <= 2 * power ? 2 : rough <= 5 * power ? 5 : 10);
      return new Axis(step, (int) Math.max(1, Math.ceil(most / step)), fromPixel, toPixel);
    }

    double[] ticks() {
      return IntStream.rangeClosed(0, steps).mapToDouble(i -> i * step).toArray();
    }

    double place(double value) {
      return fromPixel + (toPixel - fromPixel) * value / (step * steps);
    }
  }
}
