package dev.belfry.cli;

import dev.belfry.config.StartException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;

/** A file that holds a node's pid from when it has started until it has stopped. */
record PidFile(Path path) {
  void write() {
    try {
      Files.writeString(path, ProcessHandle.current().pid() + "\n");
    } catch (IOException e) {
      throw new StartException("cannot write the pid file; set pidfile to another place: " + e, e);
    }
  }

  boolean holds(long pid) {
    try {
      return Files.readString(path).equals(pid + "\n");
    } catch (IOException notThere) {
      return false;
    }
  }

  /** Removes the file, unless it is another process's. */
  void remove() {
    if (holds(ProcessHandle.current().pid())) {
      path.toFile().delete();
    }
  }
}
