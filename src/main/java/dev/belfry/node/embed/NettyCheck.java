package dev.belfry.node.embed;

import dev.belfry.config.StartException;
import io.netty.util.Version;

/**
 * Finds a Netty that the application's build has forced below ours, as Spring Boot 3 does. Vert.x
 * would fail on it with a missing class, which does not tell the user what to change.
 */
final class NettyCheck {
  private static final String WANTED = "4.2.20.Final";

  private NettyCheck() {}

  static void requireCompatible() {
    // The class decides, since an application's own shaded jar may drop or mix the version files.
    ClassLoader loader = NettyCheck.class.getClassLoader();
    try {
      Class.forName("io.netty.channel.IoHandlerFactory", false, loader);
    } catch (ClassNotFoundException e) {
      Version found = Version.identify(loader).get("netty-transport");
      throw new StartException(
          ("Belfry needs Netty 4.2, and the class path has %s. With Spring Boot's parent, add"
                  + " <netty.version>%2$s</netty.version> to the properties in pom.xml; with its"
                  + " Gradle plug-in, set ext['netty.version'] = '%2$s'. Otherwise import"
                  + " io.netty:netty-bom:%2$s before any other BOM.")
              .formatted(found == null ? "an older one" : found.artifactVersion(), WANTED));
    }
  }
}
