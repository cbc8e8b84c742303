# frozen_string_literal: true

module Overcommit::Hook::PreCommit
  # Overcommit hides the output of a plain command that passes, and with it the warnings.
  class Chamberlain < Base
    def run
      result = execute(command)
      return [:fail, result.stderr] unless result.success?

      result.stderr.empty? ? :pass : [:warn, result.stderr]
    end
  end
end
